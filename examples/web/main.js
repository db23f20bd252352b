// A meadow with one tree in the middle and others around it. Drag to orbit, and scroll to see the levels switch.
import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { loadTree, wind } from "./tree.js";

const TREES = 60;
const SKY = 0xb4cdec;
const status = document.getElementById("status");
const model = await loadTree("tree.glb").catch((error) => {
  status.textContent = error.message;
  throw error;
});
const size = model.height;

const renderer = new THREE.WebGLRenderer({ antialias: true });
renderer.shadowMap.enabled = true;
document.body.append(renderer.domElement);

const scene = new THREE.Scene();
scene.background = new THREE.Color(SKY);
scene.fog = new THREE.Fog(SKY, 6 * size, 30 * size);
const sun = new THREE.DirectionalLight(0xfff3dc, 7);
sun.position.set(-4, 6, 3).multiplyScalar(size);
sun.castShadow = true;
sun.shadow.mapSize.set(2048, 2048);
sun.shadow.normalBias = 0.005 * size;
Object.assign(sun.shadow.camera, { left: -4 * size, right: 4 * size, top: 4 * size, bottom: -4 * size, far: 16 * size });
const ground = new THREE.Mesh(
  new THREE.CircleGeometry(40 * size).rotateX(-Math.PI / 2),
  new THREE.MeshLambertMaterial({ color: 0x414f22 }),
);
ground.receiveShadow = true;
scene.add(sun, ground, new THREE.HemisphereLight(0xcfe0ff, 0x70784c, 3.5));

const trees = Array.from({ length: TREES }, (_, number) => {
  const tree = model.plant();
  const turn = 2.4 * number;
  tree.position.set(Math.cos(turn), 0, Math.sin(turn)).multiplyScalar(1.5 * size * Math.sqrt(number));
  tree.rotation.y = 7 * turn;
  tree.scale.setScalar(1 + 0.15 * Math.sin(5 * number));
  return tree;
});
scene.add(...trees);

const camera = new THREE.PerspectiveCamera(50, 1, 0.1, 60 * size);
const controls = new OrbitControls(camera, renderer.domElement);
camera.position.set(0.3 * size, 0.3 * size, 1.3 * size);
controls.target.set(0, 0.45 * size, 0);

function draw(seconds) {
  if (renderer.domElement.width !== innerWidth || renderer.domElement.height !== innerHeight) {
    renderer.setSize(innerWidth, innerHeight);
    camera.aspect = innerWidth / innerHeight;
    camera.updateProjectionMatrix();
  }
  wind.time.value = seconds;
  controls.update();
  renderer.render(scene, camera);
  const counts = model.levels.map((_, level) => trees.filter((tree) => tree.getCurrentLevel() === level).length);
  status.textContent = `Trees at each level: ${counts.join(", ")}`;
}

// With ?still, a script draws the frames that it wants.
window.example = { draw, camera, controls, renderer, trees, sun, wind };
if (!new URLSearchParams(location.search).has("still")) renderer.setAnimationLoop((time) => draw(time / 1000));
