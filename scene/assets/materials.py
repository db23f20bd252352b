"""Looks as the plain materials that every exporter understands."""

import hashlib
from pathlib import Path

import bpy

from ...formats.textures import encode_look, encode_opacity
from ...models.assets.parts import Look
from ...models.assets.texture import COLOR
from ..materials.images import image_of
from ..nodes.graph import fresh_graph


def look_material(look: Look, name: str, folder: Path | None = None, *, opacity: bool = False) -> bpy.types.Material:
    """Its images are files in `folder`, or else packed. With `opacity`, the alpha is an image of its own."""
    material = bpy.data.materials.new(name)
    graph = fresh_graph(material)

    def texture(role: str, data: bytes) -> bpy.types.Node:
        return graph.add("ShaderNodeTexImage", image=_image(f"{name}_{role}", data, folder, color=role == "color"))

    color, normal, roughness = (texture(*each) for each in encode_look(look)._asdict().items())
    inputs = {
        "Base Color": color,
        "Roughness": roughness,
        "Specular IOR Level": look.specular / 2,
        "Normal": graph.add("ShaderNodeNormalMap", {"Color": normal}),
    }
    if look.cutout and opacity:
        inputs["Alpha"] = graph.output(texture("opacity", encode_opacity(look)), "Alpha")
    elif look.cutout:
        # Exporters read Round as an alpha test.
        inputs["Alpha"] = graph.math("ROUND", graph.output(color, "Alpha"))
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
