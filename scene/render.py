"""Rendering one tree with Cycles on the CPU."""

from pathlib import Path

import bpy
import numpy as np

from ..models.arrays import Array
from ..models.organs import leaf_organ
from . import camera as framing
from .record import stored_skeleton
from .settings import read_species
from .stage import add_daylight, add_ground

# Between the two pictures of a stereo pair, as in Honda et al. 1982.
_STEREO_DEGREES = 3.0


def render_tree(
    scene: bpy.types.Scene, tree: bpy.types.Object, path: Path, view: str, size: tuple[int, int], samples: int
) -> None:
    """Stage the tree, which stands alone at the origin, and write a PNG or JPEG of `size` pixels."""
    skeleton = stored_skeleton(tree.data)
    assert skeleton is not None
    species = read_species(tree.data)
    points = np.vstack([skeleton.start[:1], skeleton.tip])
    leaf_length = leaf_organ(species.blade).reach * species.leaves.enabled
    padding = max(leaf_length, float(skeleton.radius0[0]))
    add_daylight(scene)
    # A textbook branch may hang below its own base.
    lowest = float(points[:, 2].min())
    add_ground(scene, float(np.ptp(points, axis=0).max()), lowest - padding if lowest < 0 else 0)
    _set_up_cycles(scene, samples)
    camera = framing.add_camera(scene)
    file_format = "PNG" if path.suffix.lower() == ".png" else "JPEG"

    width, height = size
    if view == "stereo":
        halves = []
        for turn, half in ((-0.5, width // 2), (0.5, width - width // 2)):
            framing.frame_side(camera, points, padding, half / height, turn * _STEREO_DEGREES)
            _render(scene, path, "PNG", half, height)
            halves.append(_read_pixels(path))
        _write_pixels(np.hstack(halves), path, file_format)
        return
    if view == "top":
        framing.frame_top(camera, points, padding, width / height)
    elif view == "trunk":
        framing.frame_trunk(camera, skeleton, width / height)
    elif view == "twig":
        framing.frame_twig(camera, skeleton, leaf_length, width / height)
    else:
        framing.frame_side(camera, points, padding, width / height)
    _render(scene, path, file_format, width, height)


def _set_up_cycles(scene: bpy.types.Scene, samples: int) -> None:
    import _cycles

    scene.render.engine = "CYCLES"
    cycles = scene.cycles
    cycles.device, cycles.samples = "CPU", samples
    cycles.max_bounces, cycles.diffuse_bounces, cycles.glossy_bounces, cycles.transmission_bounces = 6, 3, 1, 4
    cycles.caustics_reflective = cycles.caustics_refractive = cycles.use_light_tree = False
    cycles.filter_width, cycles.adaptive_threshold = 1.2, 0.03
    # Some Linux builds have no denoiser, and raise if asked for one.
    cycles.use_denoising = bool(_cycles.with_openimagedenoise)
    cycles.denoising_prefilter = "NONE"
    scene.view_settings.view_transform = "Standard"
    scene.render.use_persistent_data = True


def _render(scene: bpy.types.Scene, path: Path, file_format: str, width: int, height: int) -> None:
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = width, height, 100
    render.image_settings.file_format, render.image_settings.color_mode = file_format, "RGB"
    bpy.ops.render.render()
    try:
        # Unlike the scene's output path, this one takes # and braces as they are.
        bpy.data.images["Render Result"].save_render(str(path), scene=scene)
    except RuntimeError as error:
        raise OSError(str(error).strip()) from None


def _read_pixels(path: Path) -> Array:
    image = bpy.data.images.load(str(path))
    pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels


def _write_pixels(pixels: Array, path: Path, file_format: str) -> None:
    image = bpy.data.images.new("Stereo", pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set(pixels.ravel())
    image.file_format = file_format
    image.save(filepath=str(path))
    bpy.data.images.remove(image)
