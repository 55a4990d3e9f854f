/** @file The WebGL2 calls that every pass needs. */

/** @typedef {WebGL2RenderingContext} GL */
/** @typedef {Record<string, number | boolean | number[]>} Uniforms */

const PRELUDE = '#version 300 es\nprecision highp float;\nprecision highp int;\n';

/**
 * Compiles a vertex and a fragment shader. Returns a function that uses the program, and sets those of the given
 * uniforms that it has.
 * @param {GL} gl
 * @param {string[]} sources
 */
export function makeProgram(gl, [vertex, fragment]) {
  const program = gl.createProgram();
  const logs = [vertex, `out vec4 pixel;${fragment}`].map((source, i) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(i ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER));
    gl.shaderSource(shader, PRELUDE + source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
    return () => gl.getShaderInfoLog(shader);
  });
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
    throw new Error(`a shader was refused: ${logs.map((log) => log()).join('')}${gl.getProgramInfoLog(program)}`);
  }
  const uniforms = Array.from({ length: gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS) }, (_, i) => {
    const { name, type } = /** @type {WebGLActiveInfo} */ (gl.getActiveUniform(program, i));
    return { name, type, at: gl.getUniformLocation(program, name) };
  });
  return (/** @type {Uniforms} */ values) => {
    gl.useProgram(program);
    for (const { name, type, at } of uniforms) {
      const value = values[name];
      if (value === undefined) continue;
      if (!Array.isArray(value)) gl[type === gl.FLOAT ? 'uniform1f' : 'uniform1i'](at, Number(value));
      else if (type === gl.FLOAT_MAT3) gl.uniformMatrix3fv(at, false, value);
      else gl[type === gl.FLOAT_VEC3 ? 'uniform3fv' : 'uniform4fv'](at, value);
    }
  };
}

/**
 * Sets how colour is blended. A surface that blends does not hide what is drawn after it.
 * @param {GL} gl
 * @param {ReturnType<typeof import('../scene/material.js').blendOf>} blend
 */
export function setBlend(gl, blend) {
  gl.depthMask(!blend);
  if (!blend) return gl.disable(gl.BLEND);
  const equations = {
    add: gl.FUNC_ADD, subtract: gl.FUNC_SUBTRACT, reverseSubtract: gl.FUNC_REVERSE_SUBTRACT, min: gl.MIN, max: gl.MAX,
  };
  // WebGL spells `oneMinusSrcAlpha` as `ONE_MINUS_SRC_ALPHA`, and so on for each.
  const factor = (/** @type {string} */ name) =>
    gl[/** @type {'ONE'} */ (name.replace(/[A-Z]/g, '_$&').toUpperCase())];
  gl.enable(gl.BLEND);
  gl.blendEquation(equations[blend.equation]);
  gl.blendFunc(factor(blend.source), factor(blend.destination));
}

/** Blending by alpha. */
export const OVER = /** @type {const} */ ({ equation: 'add', source: 'srcAlpha', destination: 'oneMinusSrcAlpha' });
