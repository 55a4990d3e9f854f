/** @file Runs in the browser: the loader as a three.js program would use it. */

import * as THREE from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { clone } from 'three/addons/utils/SkeletonUtils.js';
import { DashLoader } from '../../src/loader/DashLoader.js';

export { DashLoader, THREE };

const SIDE = 192;
const renderer = new THREE.WebGLRenderer({ preserveDrawingBuffer: true });
renderer.setSize(SIDE, SIDE);

/** Plays a clip up to a time, and returns the mixer. */
function play(scene, clip, time) {
  const mixer = new THREE.AnimationMixer(scene);
  if (clip) Object.assign(mixer.clipAction(clip).setLoop(THREE.LoopOnce), { clampWhenFinished: true }).play();
  mixer.update(time);
  scene.updateMatrixWorld(true);
  return mixer;
}

/**
 * The triangles' corners and the joints at each sample time. They are taken from a copy, as a game would make one for
 * each character.
 * @param {string} url
 * @param {string | undefined} format
 * @param {{clip: number | null, time: number}[]} samples
 */
export async function pose(url, format, samples) {
  const { scene: original, animations } = await new DashLoader().setFormat(format).loadAsync(url);
  const scene = clone(original);
  const [mesh, point] = [scene.children[0], new THREE.Vector3()];
  return samples.map(({ clip, time }) => {
    const mixer = play(scene, animations[clip], time);
    const vertices = Array.from({ length: mesh.geometry.attributes.position.count }, (_, i) =>
      mesh.getVertexPosition(i, point).toArray());
    const corners = new Float32Array([...mesh.geometry.index.array].flatMap((i) => vertices[i]));
    const joints = new Float32Array(mesh.skeleton.bones.flatMap((bone) => bone.getWorldPosition(point).toArray()));
    mixer.stopAllAction();
    return { corners: window.toBase64(corners), joints: window.toBase64(joints) };
  });
}

function draw(model, camera) {
  const scene = new THREE.Scene().add(model, new THREE.AmbientLight(0xffffff, Math.PI));
  scene.background = new THREE.Color(0x808080);
  renderer.render(scene, camera);
  const [gl, pixels] = [renderer.getContext(), new Uint8Array(4 * SIDE * SIDE)];
  gl.readPixels(0, 0, SIDE, SIDE, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  return pixels;
}

function cameraOn(model) {
  const { center, radius } = new THREE.Box3().setFromObject(model, true).getBoundingSphere(new THREE.Sphere());
  const camera = new THREE.PerspectiveCamera(30, 1, radius, 10 * radius);
  camera.position.set(1.2, 0.8, 3).multiplyScalar(radius).add(center);
  camera.lookAt(center);
  return camera;
}

/** @param {string} text A Dash file as base64. Gives the colour in the middle of its picture. */
export async function middleColor(text) {
  const { scene } = await new DashLoader().parseAsync(Uint8Array.fromBase64(text));
  const middle = 4 * (SIDE / 2) * (SIDE + 1);
  return [...draw(scene, cameraOn(scene)).slice(middle, middle + 3)];
}

/**
 * Draws a GLB and a Dash file at one time in their last clip. Gives the mean differences, of 255, of the GLB's
 * picture from the Dash file's, from the Dash file's at rest, and from an empty one.
 */
export async function compareWithGlb(glbUrl, dashUrl) {
  const [gltf, dash] = await Promise.all([new GLTFLoader().loadAsync(glbUrl), new DashLoader().loadAsync(dashUrl)]);
  const time = 0.37 * dash.animations.at(-1).duration;
  play(gltf.scene, gltf.animations.at(-1), time);
  const camera = cameraOn(gltf.scene);
  const lit = (scene) => {
    const sun = new THREE.DirectionalLight(0xffffff, 1);
    sun.position.set(1, 2, 3);
    return draw(new THREE.Group().add(scene, sun), camera);
  };
  const [expected, atRest] = [lit(gltf.scene), lit(dash.scene)];
  play(dash.scene, dash.animations.at(-1), time);
  const from = (pixels) => pixels.reduce((sum, byte, i) => sum + Math.abs(byte - expected[i]), 0) / (3 * SIDE * SIDE);
  return { posed: from(lit(dash.scene)), atRest: from(atRest), empty: from(lit(new THREE.Group())) };
}
