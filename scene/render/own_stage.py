"""A user's .blend as the stage of a batch. Nothing that it holds may make picture, passes and camera disagree."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import bpy

from ...models.errors import BudwoodError
from ..nodes.shader_links import cycles_output, feeding
from .external_files import missing_files, rendered_data

ANCHOR = "Tree"  # the empty that marks the tree's place
_NAMED = 3  # things that one message lists

# The values that a batch needs, on the scene and on its view layer, and what to call one that the stage had otherwise.
_SCENE: dict[str, tuple[object, str]] = {
    "render.use_border": (False, "render region"),
    "render.use_stamp": (False, "burned-in metadata"),
    "render.use_multiview": (False, "stereoscopy"),
    "render.use_motion_blur": (False, "motion blur"),
    "render.use_freestyle": (False, "Freestyle lines"),
    "render.pixel_aspect_x": (1, "pixel aspect"),
    "render.pixel_aspect_y": (1, "pixel aspect"),
    "render.image_settings.color_management": ("FOLLOW_SCENE", "color override for output"),
    "cycles.time_limit": (0, "time limit"),
    "cycles.use_sample_subset": (False, "subset of samples"),
    "cycles.sample_offset": (0, ""),  # only the first sample has a depth
    "cycles.film_transparent_glass": (False, "transparent glass"),
    "cycles.transparent_max_bounces": (256, ""),  # past these, a cutout turns black and has no depth
    "render.use_compositing": (False, ""),
    "render.use_sequencer": (False, ""),
}
_LAYER: dict[str, tuple[object, str]] = {
    "use": (True, ""),
    "use_solid": (True, "filter of surfaces"),
    "material_override": (None, "material override"),
    "world_override": (None, "world override"),
    "samples": (0, "view layer's samples"),
}
_REFRACTING = {"BSDF_GLASS", "BSDF_REFRACTION", "BSDF_RAY_PORTAL"}


def open_own_stage(path: Path) -> list[str]:
    """Open it, as it is in its present frame and view layer. Returns warnings."""
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    except RuntimeError as error:
        raise BudwoodError(f"cannot open the stage {path}: {str(error).strip().removeprefix('Error: ')}") from None
    scene, layer = bpy.context.scene, bpy.context.view_layer
    # Markers choose the camera at every render, and keyframes would undo the settings below.
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    scene.timeline_markers.clear()
    scene.animation_data_clear()
    for other in [other for other in scene.view_layers if other != layer]:
        other.use = False
    if scene.camera and scene.camera.type == "CAMERA":
        scene.camera = _fixed(scene.camera)
    used = rendered_data(scene)
    if missing := set(missing_files(used)):
        raise BudwoodError(f"the stage {path} needs files that are missing or damaged: {_listed(missing)}")

    left_out = ["compositor"] * _composites(scene) + ["video strips"] * _has_strips(scene)
    left_out += [*_settle(scene, _SCENE), *_settle(layer, _LAYER)]
    for obj in used:
        # They are painted over the finished picture.
        if isinstance(obj, bpy.types.Object) and obj.type in {"GPENCIL", "GREASEPENCIL"}:
            obj.animation_data_clear()
            obj.hide_render = True
            left_out.append("Grease Pencil")
    warnings = [f"a batch leaves out its {', '.join(dict.fromkeys(left_out))}"] * bool(left_out)
    return [f"{path.name}: {warning}" for warning in (*warnings, *_surprises(scene, used))]


def _fixed(camera: bpy.types.Object) -> bpy.types.Object:
    """A copy without parent, constraints or drivers, which may put a camera elsewhere in a render than out of one."""
    evaluated = camera.evaluated_get(bpy.context.evaluated_depsgraph_get())
    copy = bpy.data.objects.new(camera.name, evaluated.data.copy())
    copy.data.animation_data_clear()
    copy.matrix_world = evaluated.matrix_world.normalized()
    bpy.context.scene.collection.objects.link(copy)
    return copy


def _settle(owner: Any, wanted: dict[str, tuple[object, str]]) -> Iterator[str]:
    for path, (value, name) in wanted.items():
        group, _, setting = path.rpartition(".")
        holder = attrgetter(group)(owner) if group else owner
        if getattr(holder, setting, value) != value:  # not every Blender has each
            setattr(holder, setting, value)
            yield from [name] * bool(name)


def _composites(scene: bpy.types.Scene) -> bool:
    nodes = scene.compositing_node_group if bpy.app.version >= (5,) else scene.use_nodes and scene.node_tree
    return bool(scene.render.use_compositing and nodes)


def _has_strips(scene: bpy.types.Scene) -> bool:
    editor = scene.sequence_editor
    strips = editor and (editor.strips if hasattr(editor, "strips") else editor.sequences)
    return bool(scene.render.use_sequencer and strips and any(strip.type != "SOUND" for strip in strips))


def _surprises(scene: bpy.types.Scene, used: set[bpy.types.ID]) -> Iterator[str]:
    """What a batch keeps, though its files may then not mean what the user expects."""
    view, anchor = scene.view_settings, scene.objects.get(ANCHOR)
    colors = view.view_transform, view.look, view.exposure, view.gamma, view.use_curve_mapping
    if (*colors, scene.display_settings.display_device) != ("Standard", "None", 0, 1, False, "sRGB"):
        yield f"its color management ({view.view_transform}) is kept; other jobs have the Standard view transform"
    if scene.unit_settings.system != "NONE" and scene.unit_settings.scale_length != 1:
        yield f"its unit scale of {scene.unit_settings.scale_length:g} is ignored; a unit counts as a meter"
    if anchor and anchor.type != "EMPTY":
        yield f"its object {ANCHOR!r} is not an empty, so the tree stands at the origin"
    if bpy.app.autoexec_fail:
        yield "its scripts and Python drivers are not run"
    shaded = (block for block in used if isinstance(block, bpy.types.Material | bpy.types.World))
    outputs = {block.name: output for block in shaded if (output := cycles_output(block))}
    fog = [name for name, output in outputs.items() if output.inputs["Volume"].is_linked]
    if fog := fog + [block.name for block in used if isinstance(block, bpy.types.Volume)]:
        yield f"mask, depth and normal see through volumes, however dense: {_listed(fog)}"
    if glass := [name for name, output in outputs.items() if any(map(_refracts, feeding(output.inputs)))]:
        yield f"mask, depth and normal show glass itself, and not what is behind it: {_listed(glass)}"


def _refracts(socket: bpy.types.NodeSocket) -> bool:
    node = socket.node
    weight = node.inputs["Transmission Weight"] if node.type == "BSDF_PRINCIPLED" else None
    return node.type in _REFRACTING or bool(weight and (weight.is_linked or weight.default_value > 0))


def _listed(names: Iterable[str]) -> str:
    names = sorted(names)
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
