/** @file Driving the viewer's page. It has no hooks for tests: what it draws is read from WebGL. */

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { newPage } from './browser.js';
import { SCRATCH, dmf } from './files.js';

let pages = 0;

/**
 * Runs `dmf view`, and gives the page's URL.
 * @param {string} path
 * @param {string[]} flags
 */
export function view(path, ...flags) {
  const output = join(SCRATCH, `${pages++}.html`);
  dmf('view', path, '-o', output, ...flags);
  return pathToFileURL(output).href;
}

/** Runs in the page. Keeps its pixels readable, and records the vertex shader's output by transform feedback. */
function spy() {
  const GL = WebGL2RenderingContext.prototype;
  const { getContext } = HTMLCanvasElement.prototype;
  const { linkProgram, drawElements, drawArraysInstanced } = GL;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    return (window.gl = getContext.call(this, kind, { ...options, preserveDrawingBuffer: true }));
  };
  GL.linkProgram = function (program) {
    const skins = this.getAttachedShaders(program).some((shader) => this.getShaderSource(shader).includes('posed;'));
    if (skins) this.transformFeedbackVaryings(program, ['posed'], this.SEPARATE_ATTRIBS);
    linkProgram.call(this, program);
  };
  const attribute = (gl) => {
    gl.bindBuffer(gl.COPY_READ_BUFFER, gl.getVertexAttrib(0, gl.VERTEX_ATTRIB_ARRAY_BUFFER_BINDING));
    return new Float32Array(gl.getBufferParameter(gl.COPY_READ_BUFFER, gl.BUFFER_SIZE) / 4);
  };
  GL.drawElements = function (...call) {
    drawElements.apply(this, call);
    if (!window.drawn || window.drawn.vertices) return;
    const [vertices, buffer] = [attribute(this), this.createBuffer()];
    this.bindBufferBase(this.TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
    this.bufferData(this.TRANSFORM_FEEDBACK_BUFFER, vertices, this.STREAM_READ);
    this.enable(this.RASTERIZER_DISCARD);
    this.beginTransformFeedback(this.POINTS);
    this.drawArrays(this.POINTS, 0, vertices.length / 3);
    this.endTransformFeedback();
    this.disable(this.RASTERIZER_DISCARD);
    this.getBufferSubData(this.TRANSFORM_FEEDBACK_BUFFER, 0, vertices);
    this.bindBufferBase(this.TRANSFORM_FEEDBACK_BUFFER, 0, null);
    this.deleteBuffer(buffer);
    window.drawn.vertices = window.toBase64(vertices);
  };
  GL.drawArraysInstanced = function (mode, ...rest) {
    drawArraysInstanced.call(this, mode, ...rest);
    if (!window.drawn || mode !== this.POINTS) return;
    const joints = attribute(this);
    this.getBufferSubData(this.COPY_READ_BUFFER, 0, joints);
    const stride = this.getVertexAttrib(0, this.VERTEX_ATTRIB_ARRAY_STRIDE) / 4;
    window.drawn.joints = window.toBase64(joints.filter((_, i) => i % stride < 3));
  };
}

export class Viewer {
  /**
   * @param {import('playwright-core').Browser} browser
   * @param {string} url
   * @param {import('playwright-core').BrowserContextOptions} [options] By default, clips do not start by themselves.
   */
  static async open(browser, url, options) {
    const defaults = { viewport: { width: 760, height: 480 }, reducedMotion: 'reduce' };
    const viewer = Object.assign(new Viewer(), await newPage(browser, { ...defaults, ...options }), { requests: [] });
    viewer.page.on('request', (request) => viewer.requests.push(request.url()));
    await viewer.page.addInitScript(spy);
    await viewer.goto(url);
    return viewer;
  }

  /** @param {string} url Waits until its model is drawn. */
  async goto(url) {
    await this.page.goto(url);
    await this.page.locator('#counts tr').first().waitFor({ state: 'attached' });
    await this.settle();
  }

  /** Waits until what has been asked for is drawn. */
  settle() {
    return this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  }

  /** @param {string[]} keys */
  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.settle();
  }

  /**
   * @param {string} role
   * @param {string | RegExp} name
   */
  async click(role, name) {
    await this.page.getByRole(role, { name, exact: true }).click();
    await this.settle();
  }

  /** @param {string} selector */
  text(selector) {
    return this.page.locator(selector).textContent();
  }

  /** @param {string} role The names of the rows of a list that are in the page. */
  rows(role) {
    return this.page.locator(`.list [role=${role}] > span`).allTextContents();
  }

  /**
   * Drops a file on the page, and waits for the model or the error.
   * @param {string} name Not that of the model which is open.
   * @param {Uint8Array} bytes
   */
  async drop(name, bytes) {
    await this.page.evaluate(async ([name, text]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.fromBase64(text)], name));
      for (const type of ['dragover', 'drop']) {
        document.querySelector('canvas').dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true }));
      }
      while (document.title !== name && !document.querySelector('dialog[open]')) {
        await new Promise(requestAnimationFrame);
      }
    }, [name, Buffer.from(bytes).toString('base64')]);
  }

  /**
   * Goes to a pose by the address, and gives the vertices and joints that reach the GPU, as base64.
   * @param {string} hash
   */
  poseAt(hash) {
    return this.page.evaluate(async (hash) => {
      history.replaceState(null, '', '#');
      await new Promise((done) => {
        addEventListener('hashchange', done, { once: true });
        location.hash = hash;
      });
      const drawn = (window.drawn = {});
      await new Promise(requestAnimationFrame);
      window.drawn = null;
      return drawn;
    }, hash);
  }

  /**
   * The colour in the middle of the canvas; and the count, centre and checksum of what is not background.
   * @param {number} left Limits it to a strip, as fractions of the width.
   * @param {number} right
   */
  picture(left = 0, right = 1) {
    return this.page.evaluate(([left, right]) => {
      const { gl, gl: { drawingBufferWidth, drawingBufferHeight: height } } = window;
      const [start, width] = [left, right - left].map((fraction) => Math.floor(fraction * drawingBufferWidth));
      const bytes = new Uint8Array(4 * width * height);
      gl.readPixels(start, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
      const seen = { covered: 0, light: 0, x: 0, y: 0, red: 0, checksum: 0 };
      new Uint32Array(bytes.buffer).forEach((pixel, i, all) => {
        if (pixel === all.at(-1)) return;
        seen.covered++;
        seen.x += i % width;
        seen.y += height - Math.floor(i / width);
        seen.red += Number(bytes[4 * i] > 3 * Math.max(bytes[4 * i + 1], bytes[4 * i + 2]));
        seen.light += Number(bytes[4 * i + 1] > 90);
        seen.checksum = (Math.imul(seen.checksum, 31) + pixel + i) | 0;
      });
      const at = 4 * ((height >> 1) * width + (width >> 1));
      return { ...seen, x: seen.x / seen.covered, y: seen.y / seen.covered, middle: [...bytes.slice(at, at + 3)] };
    }, [left, right]);
  }
}
