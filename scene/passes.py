"""What is at each pixel of a render: which part of the tree, how far away, and facing where.

Blender's own passes need the compositor, whose interface differs between versions. Here one ray through the middle of
each pixel meets a material that packs all three into a color, so they agree exactly and are never blended.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np

from ..models.arrays import Array
from .images import read_pixels
from .nodes import fresh_graph
from .render import save_render

PART_COLORS = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)], bool)
_SUBJECT = "budwood_subject"


class Passes(NamedTuple):
    """Top row first."""

    part: Array  # (rows, columns) 0 for nothing, 1 for wood, then 2 plus the organ's Part
    depth: Array  # (rows, columns) meters along the camera's axis; 0 for the sky
    normal: Array  # (rows, columns, 3) in the world's axes, on the side that faces the camera; 0 for the sky


def trace(scene: bpy.types.Scene, tree: bpy.types.Object, fineness: int = 1) -> Passes:
    """With `fineness` times the scene's pixels each way."""
    if _SUBJECT not in tree:
        tree[_SUBJECT] = 1.0
        tree.update_tag()  # Cycles keeps the scene from the last render
    material = _packing_material()
    cycles = {"samples": 1, "use_denoising": False, "use_adaptive_sampling": False, "filter_width": 0.01}
    cycles |= {"sample_clamp_direct": 0, "film_exposure": 1, "max_bounces": 0}
    render = {"film_transparent": True, "resolution_percentage": 100 * fineness, "use_compositing": False}
    try:
        with (
            _setting(scene.cycles, **cycles),
            _setting(scene.render, use_motion_blur=False, **render),
            _setting(scene.camera.data.dof, use_dof=False),
            _setting(bpy.context.view_layer, material_override=material),
            tempfile.TemporaryDirectory() as folder,
            ExitStack() as stack,
        ):
            for catcher in [obj for obj in scene.objects if obj.is_shadow_catcher]:
                stack.enter_context(_setting(catcher, is_shadow_catcher=False))
            bpy.ops.render.render()
            path = Path(folder, "passes.exr")
            save_render(scene, path, "OPEN_EXR", "RGB", color_depth="32", exr_codec="NONE")
            depth, first, second = read_pixels(path)[::-1, :, :3].transpose(2, 0, 1)
    finally:
        bpy.data.materials.remove(material)
    (part, x), (up, y), hit = np.divmod(first, 4), np.divmod(second, 4), depth > 0
    x, y = x - 2, y - 2
    z = np.sqrt(np.maximum(1 - x * x - y * y, 0)) * (2 * up - 1)
    return Passes(part.astype(np.uint8), depth, np.dstack([x, y, z]) * hit[..., None])


@contextmanager
def _setting(owner: Any, **values: object) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in values}
    try:
        for name, value in values.items():
            setattr(owner, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


def _packing_material() -> bpy.types.Material:
    material = bpy.data.materials.new("Passes")
    graph = fresh_graph(material)
    # An organ's instance keeps the `part` of its site, which is one less than its number here; wood has none.
    site, subject = (
        graph.output(graph.add("ShaderNodeAttribute", attribute_type="INSTANCER", attribute_name=name), "Fac")
        for name in ("part", _SUBJECT)
    )
    part = graph.math("MULTIPLY_ADD", site, subject, subject)
    x, y, z = graph.add(
        "ShaderNodeSeparateXYZ", {0: graph.output(graph.add("ShaderNodeNewGeometry"), "Normal")}
    ).outputs
    color = graph.combine(
        graph.math("ABSOLUTE", graph.output(graph.add("ShaderNodeCameraData"), "View Z Depth")),
        graph.math("MULTIPLY_ADD", part, 4, graph.math("ADD", x, 2)),
        graph.math("MULTIPLY_ADD", graph.math("GREATER_THAN", z, 0), 4, graph.math("ADD", y, 2)),
    )
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeEmission", {"Color": color})})
    material.cycles.emission_sampling = "NONE"
    return material
