// Loads a tree from `budwood grow --lods --engine web`, with its wind, its foliage shading and its levels.
import { LOD, MeshDepthMaterial, ShaderChunk, SRGBColorSpace, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

// Shared by all trees. Set `time` on every frame, in seconds.
export const wind = { time: { value: 0 }, strength: { value: 1 }, downwind: { value: new Vector3(1, 0, 0) } };

const HYSTERESIS = 0.08; // of a distance, so that a tree at a border does not flicker between levels

// Returns a LOD. Its clones share all geometry and materials.
export async function loadTree(url) {
  const { scene, parser } = await new GLTFLoader().loadAsync(url);
  const node = parser.json.nodes.find((each) => each.extensions?.MSFT_lod);
  if (!node) throw new Error(`${url} has no levels; export it with --lods --engine web`);
  const lighter = await Promise.all(node.extensions.MSFT_lod.ids.map((id) => parser.getDependency("node", id)));
  const tree = new LOD();
  const meshes = [];
  [scene, ...lighter].forEach((level, number) => {
    tree.addLevel(level, node.extras.distances[number], HYSTERESIS);
    level.traverse((each) => each.isMesh && meshes.push(each));
  });
  const height = Math.max(...meshes.map((mesh) => mesh.geometry.boundingBox.max.y));
  const shadows = new Map();
  for (const material of new Set(meshes.map((mesh) => mesh.material))) {
    const { extensions } = parser.json.materials.find((each) => each.name === material.name);
    const through = extensions.KHR_materials_diffuse_transmission;
    const glow = through && (await parser.getDependency("texture", through.diffuseTransmissionColorTexture.index));
    if (glow) glow.colorSpace = SRGBColorSpace;
    const impostor = material.name.endsWith("Impostor");
    const moving = [swaying(height), ...(impostor ? [turnedToViewer] : [])];
    const foliage = glow ? [leafy(glow, through.diffuseTransmissionFactor), thinnedEdgeOn] : impostor ? [partlySunlit] : [];
    const { map, alphaTest } = material;
    map.anisotropy = 8; // most cards are seen aslant
    shadows.set(material, patched(new MeshDepthMaterial({ map, alphaTest }), material.name, moving));
    material.shadowSide = material.side;
    patched(material, material.name, [...moving, ...foliage]);
  }
  for (const mesh of meshes) {
    mesh.castShadow = true;
    // An impostor has its shade painted in, and would lie in that of the picture which faces the sun.
    mesh.receiveShadow = !mesh.material.name.endsWith("Impostor");
  }
  // A clone of a mesh does not keep its depth material.
  tree.plant = () => {
    const copy = tree.clone();
    copy.traverse((each) => (each.customDepthMaterial = shadows.get(each.material)));
    return copy;
  };
  return Object.assign(tree, { height });
}

function patched(material, key, patches) {
  material.onBeforeCompile = (shader) => patches.forEach((patch) => patch(shader));
  material.customProgramCacheKey = () => key;
  return material;
}

function after(source, chunk, code) {
  const line = `#include <${chunk}>`;
  if (!source.includes(line)) throw new Error(`this version of three.js has no ${chunk}`);
  return source.replace(line, `${line}\n${code}`);
}

// The three wind sets of docs/assets.md. Each tree takes its phase from its place.
function swaying(height) {
  return (shader) => {
    Object.assign(shader.uniforms, wind, { hz: { value: 1.3 / Math.sqrt(Math.max(height, 1)) } });
    shader.vertexShader = after(shader.vertexShader, "common", `
      attribute vec2 uv1, uv2, uv3;
      uniform float time, strength, hz;
      uniform vec3 downwind;`);
    shader.vertexShader = after(shader.vertexShader, "begin_vertex", `
      float now = time + dot(modelMatrix[3].xz, vec2(1.3, 2.1));
      float sway = uv1.x * (0.6 + 0.55 * sin(PI2 * hz * now))
                 + uv2.x * cos(PI2 * (1.9 * hz * now + uv2.y))
                 + uv3.x * cos(PI2 * (3.7 * hz * now + uv3.y));
      float flutter = 0.2 * uv1.y * sin(PI2 * (2.8 * now + uv3.y));
      transformed += strength * (normalize(downwind * mat3(modelMatrix)) * sway + normal * flutter);`);
  };
}

// Of an impostor's eight pictures, only the one that is nearest to the viewer's side is drawn.
function turnedToViewer(shader) {
  shader.vertexShader = after(shader.vertexShader, "project_vertex", `
    vec2 toViewer = isOrthographic ? transpose(viewMatrix)[2].xz : cameraPosition.xz - modelMatrix[3].xz;
    if (dot(normalize((mat3(modelMatrix) * normal).xz), normalize(toViewer)) < cos(PI / 8.0) - 1e-4) {
      gl_Position = vec4(0.0);
    }`);
}

// A crown shades itself: with the sun behind the viewer most of what shows is lit, and against the sun little is.
function partlySunlit(shader) {
  const lights = ShaderChunk.lights_fragment_begin.replaceAll("RE_Direct( directLight,", `
    directLight.color *= 0.25 + 0.27 * dot(directLight.direction, geometryViewDir);
    RE_Direct( directLight,`);
  shader.fragmentShader = shader.fragmentShader.replace("#include <lights_fragment_begin>", lights);
}

// A card's normal is the crown's, so its back keeps it. Sunlight from behind shines through.
function leafy(glow, share) {
  return (shader) => {
    Object.assign(shader.uniforms, { glowMap: { value: glow }, glowShare: { value: share } });
    const unflipped = ShaderChunk.normal_fragment_begin.replace("gl_FrontFacing ? 1.0 : - 1.0", "1.0");
    const lights = ShaderChunk.lights_fragment_begin.replaceAll("RE_Direct( directLight,", `
      reflectedLight.directDiffuse += directLight.color * glow * shining(directLight.direction, geometryNormal, geometryViewDir);
      RE_Direct( directLight,`);
    shader.fragmentShader = after(shader.fragmentShader, "common", `
      uniform sampler2D glowMap;
      uniform float glowShare;
      float shining(vec3 toLight, vec3 normal, vec3 toViewer) {
        return RECIPROCAL_PI * (saturate(0.4 - 0.6 * dot(toLight, normal)) + pow(saturate(-dot(toLight, toViewer)), 4.0));
      }`)
      .replace("#include <normal_fragment_begin>", unflipped)
      .replace("#include <lights_fragment_begin>", `vec3 glow = glowShare * texture2D(glowMap, vMapUv).rgb;\n${lights}`);
  };
}

// A card that is seen along its plane would smear into streaks. The one that crosses it shows in its place.
function thinnedEdgeOn(shader) {
  shader.fragmentShader = after(shader.fragmentShader, "map_fragment", `
    vec3 plane = normalize(cross(dFdx(vViewPosition), dFdy(vViewPosition)));
    diffuseColor.a *= smoothstep(0.05, 0.35, abs(dot(plane, normalize(vViewPosition))));`);
}
