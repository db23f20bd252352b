"""Looks as the plain materials that every exporter understands."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import bpy

from ...formats.textures import encode_images
from ...models.assets.parts import Look
from ...models.assets.texture import COLOR, ROUGHNESS
from ..materials.images import image_of
from ..nodes.graph import fresh_graph

PLAIN_IMAGES = ("color", "normal", "roughness")


def look_material(
    look: Look, name: str, folder: Path | None = None, images: Mapping[str, bytes] | None = None
) -> bpy.types.Material:
    """Its `images`, as from `encode_images`, are files in `folder`, or else packed."""
    material = bpy.data.materials.new(name)
    graph, textures = fresh_graph(material), {}
    for role, data in (images or encode_images(look, PLAIN_IMAGES)).items():
        image = _image(f"{name}_{role}", data, folder, color=role == "color")
        if role in {*PLAIN_IMAGES, "opacity"}:
            textures[role] = graph.add("ShaderNodeTexImage", image=image)
    color = textures["color"]
    inputs = {
        "Base Color": color,
        "Roughness": textures.get("roughness", float(look.texture[::8, ::8, ROUGHNESS].mean())),
        "Specular IOR Level": look.specular / 2,
        "Normal": graph.add("ShaderNodeNormalMap", {"Color": textures["normal"]}),
    }
    if "opacity" in textures:
        inputs["Alpha"] = graph.output(textures["opacity"], "Alpha")
    elif look.cutout:
        # Exporters read Round as an alpha test.
        inputs["Alpha"] = graph.math("ROUND", graph.output(color, "Alpha"))
    if look.shaded and folder is None:
        # Cycles culls no faces, and would show each of an impostor's pictures from behind too.
        front = graph.math("SUBTRACT", 1, graph.output(graph.add("ShaderNodeNewGeometry"), "Backfacing"))
        inputs["Alpha"] = graph.math("MULTIPLY", inputs["Alpha"], front)
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeBsdfPrincipled", inputs)})
    graph.arrange()
    graph.tree.nodes.active = color  # what Solid shading shows
    material.use_backface_culling = not look.two_sided
    material.diffuse_color = (*look.texture[::8, ::8, COLOR].mean(axis=(0, 1)), 1)
    return material


def _image(name: str, data: bytes, folder: Path | None, *, color: bool) -> bpy.types.Image:
    if folder is None:
        return image_of(name, hashlib.sha256(data).hexdigest(), data, color=color)
    folder.mkdir(exist_ok=True)
    path = folder / f"{name}.png"
    path.write_bytes(data)
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = not color
    return image
