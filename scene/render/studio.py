"""Rendering one tree with Cycles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ...formats.files import temporary_folder
from ...models.errors import BudwoodError
from ...models.foliage.table import Part, organ_model
from ...models.numeric.arrays import Array, transformed
from ...models.photograph.pixels import to_linear
from ...models.tree.geometry import CLUSTER_SITE
from ...models.tree.skeleton import Skeleton
from ..materials.images import read_pixels
from ..nodes.modifier import find_modifier, get_input, set_input
from ..nodes.relief import RELIEF_INPUTS
from ..save import blender_writing
from ..tree.geometry import read_positions, read_values, write_attribute
from ..tree.record import required_skeleton
from ..tree.settings import read_species
from . import camera as framing
from .camera import Stance
from .close_ups import WOOD_VIEWS, add_fill_light, adjust_fill_light, aim_fill_light, frame_wood, in_the_way
from .floor import add_floor, floor_reach
from .outdoors import add_daylight, add_ground, brighten_tree
from .scenery import Scenery

# Between the two pictures of a stereo pair, as in Honda et al. 1982.
_STEREO_DEGREES = 3.0
_USUAL = Stance()
_CLOSE_UPS, _ENOUGH_SAMPLES = (*WOOD_VIEWS, "twig"), 8
_CLOSE_RELIEF, _HELD_ASIDE = 3, 1e-3  # the second is the scale of such foliage
_FINEST_RELIEF = 0.015  # meters to a pixel, past which ridges do not show in an outline
_CLEARED = 0.6  # the share of the floor's reach from which the meadow's tall grass is kept
_TRIAL_PIXELS = 40
_TWIG_STOPS = -0.45  # a camera's meter stops down on a frame full of sunlit leaves
_CROWN_STOPS = 0.6  # and opens up on a whole crown, most of which is in its own shade
_HIGHLIGHTS, _HIGHLIGHT = 0.015, 0.6  # the share of a trial's pixels that count as such, and how bright they may be
_TRIAL_HEADROOM = 1.5  # stops
_FINE_LEAF = 3.0  # pixels of width


class Studio:
    """A tree that stands alone at the origin, under sun and sky, with a camera."""

    def __init__(
        self,
        scene: bpy.types.Scene,
        tree: bpy.types.Object,
        samples: int,
        around: Sequence[Array] = (),
        *,
        bare: bool = False,
    ) -> None:
        """The whole views also frame the points (n, 3) that are `around` it. A `bare` studio has no scenery."""
        skeleton = required_skeleton(tree)
        species = read_species(tree.data)
        self.scene, self.tree, self.skeleton = scene, tree, skeleton
        self.points = np.vstack([skeleton.start[:1], skeleton.tip, *around])
        self._leaf_length = organ_model(species, Part.LEAF).reach * species.leaves.enabled
        self._species, self._in_meadow, self._near = species, False, list[bpy.types.Object]()
        self._scales: Array | None = None  # of the organs, before any is held aside
        self._padding = max(self._leaf_length, float(skeleton.radius0[0]))
        # A textbook branch may hang below its own base.
        lowest = float(self.points[:, 2].min())
        size = float(np.ptp(self.points, axis=0).max())
        self.scenery: Scenery | None = None
        self.dress(size, lowest - self._padding if lowest < 0 else 0)
        if self._in_meadow and not bare:
            self.scenery = Scenery(scene, size, species.time_of_year, species.seed)
        _set_up_cycles(scene, samples)
        self.camera = framing.add_camera(scene)

    def dress(self, size: float, level: float) -> None:
        """Light, and ground at the height `level` for a tree of `size` meters."""
        add_daylight(self.scene, self._species.seed)
        self._meadow = add_ground(self.scene, size, level)
        self._in_meadow = level == 0

    def turn(self, degrees: float) -> None:
        """Turn the tree about its trunk. The camera and the sun stay."""
        self.points, self.skeleton = self._turned(math.radians(degrees) - self.tree.rotation_euler.z)
        self.tree.rotation_euler.z = math.radians(degrees)

    def _turned(self, angle: float) -> tuple[Array, Skeleton]:
        matrix, skeleton = np.array(Matrix.Rotation(angle, 3, "Z")).T, self.skeleton
        return self.points @ matrix, replace(skeleton, start=skeleton.start @ matrix, tip=skeleton.tip @ matrix)

    def frame(self, view: str, size: tuple[int, int], stance: Stance = _USUAL, parallax: float = 0.0) -> None:
        """`parallax` is in degrees around the tree, for one eye's side view."""
        render, aspect, camera = self.scene.render, size[0] / size[1], self.camera
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        camera.matrix_basis = Matrix()
        camera.data.type, camera.data.shift_y, camera.data.dof.use_dof = "PERSP", 0, False
        orbit = math.radians(stance.azimuth - _USUAL.azimuth)
        points, skeleton = self._turned(-orbit)
        # A denoiser takes leaves that are a pixel or two wide for noise, and smears them.
        cycles = self.scene.cycles
        fine = (
            view not in _CLOSE_UPS and self._species.blade.width * size[1] < _FINE_LEAF * np.ptp(points, axis=0).max()
        )
        cycles.use_denoising = _can_denoise() and not (fine and cycles.samples >= _ENOUGH_SAMPLES)
        if view == "top":
            framing.frame_top(camera, points, self._padding, aspect)
        elif view in WOOD_VIEWS:
            frame_wood(camera, view, skeleton, aspect)
        elif view == "twig":
            framing.frame_twig(camera, skeleton, self._leaf_length, aspect)
        else:
            framing.frame_side(camera, points, self._padding, aspect, stance, parallax)
        # Out of focus, the denoiser's guides are noisy too, and it would keep their speckles as detail.
        cycles.denoising_prefilter = "FAST" if camera.data.dof.use_dof else "NONE"
        camera.matrix_world = (
            Matrix.Translation(self.tree.location) @ Matrix.Rotation(orbit, 4, "Z") @ camera.matrix_basis
        )
        distant = view not in _CLOSE_UPS and np.ptp(points, axis=0).max() > _FINEST_RELIEF * max(size)
        self._come_close(view in WOOD_VIEWS, distant)

    def _come_close(self, close: bool, distant: bool) -> None:
        """`close` wood gets finer relief and, in the meadow, a floor and some light. `distant` wood gets no relief."""
        wood, modifier = self._species.wood, find_modifier(self.tree)
        top = self.camera.location.z + self.camera.data.dof.focus_distance
        finer = {"wood.relief": _CLOSE_RELIEF, "wood.relief_height": math.ceil(top)}
        for key, least in finer.items() if wood.fused and wood.relief else ():
            # Setting it, even to the same, would make Cycles build the tree again.
            if get_input(modifier, RELIEF_INPUTS[key]) != (
                value := max(self._species[key], least * close) * (not distant)
            ):
                set_input(modifier, RELIEF_INPUTS[key], value)
        if close and self._in_meadow:
            self._near = self._near or [
                add_floor(self.scene, float(self.skeleton.radius0[0]), self._species.blade),
                add_fill_light(self.camera),
            ]
            aim_fill_light(self._near[-1])
        if self._near:
            self._part_foliage(close)
        for obj in self._near:
            obj.hide_render = not close
        if self._near and self.scenery:
            self.scenery.sward.clear(close * _CLEARED * floor_reach(float(self.skeleton.radius0[0])))

    def _part_foliage(self, close: bool) -> None:
        """As a photographer holds twigs aside. Without that, a spruce shows only needles."""
        data = self.tree.data
        if self._scales is None:
            self._scales = read_values(data.attributes["scale"].data, "value", 1, np.float32).ravel()
        own = read_values(data.attributes["part"].data, "value", 1, np.int32).ravel() == CLUSTER_SITE
        # The library's organs lie around the origin, and not where they are drawn.
        library = data.attributes.get("cluster")
        own |= read_values(library.data, "value", 1, np.float32).ravel() == 0 if library else True
        hidden = (
            close & own & in_the_way(self.camera, transformed(read_positions(data), np.array(self.tree.matrix_basis)))
        )
        write_attribute(data, "scale", self._scales * np.where(hidden, _HELD_ASIDE, 1))
        data.update_tag()

    def meter(self, view: str) -> None:
        """Set the usual exposure for this view."""
        leafy_twig = view == "twig" and not self._species.has_fronds
        self._set_exposure(_TWIG_STOPS * leafy_twig if view in _CLOSE_UPS else _CROWN_STOPS)

    def _set_exposure(self, stops: float) -> None:
        if self._in_meadow:
            backdrop = brighten_tree(self.scene, self._meadow, stops)
            if self.scenery:
                self.scenery.brightness.default_value = backdrop

    def _spare_highlights(self) -> None:
        """Stop down on a crown in blossom or autumn color, which the exposure for green leaves would burn out."""
        render, self.scene.view_settings.exposure = self.scene.render, -_TRIAL_HEADROOM
        render.film_transparent = True
        pixels = self._trial()
        render.film_transparent = False
        lit = to_linear(pixels[..., :3].max(axis=2)) * (pixels[..., 3] > 0.9) * 2**_TRIAL_HEADROOM
        stops = math.log2(_HIGHLIGHT / max(float(np.quantile(lit, 1 - _HIGHLIGHTS)), 1e-3))
        self._set_exposure(float(np.clip(stops, 0, _CROWN_STOPS)))  # with less, the sky would turn murky

    def _trial(self) -> Array:
        """The `pixels` of a tiny render."""
        render = self.scene.render
        least = min(render.resolution_x, render.resolution_y)
        render.resolution_percentage = min(math.ceil(100 * _TRIAL_PIXELS / least), 100)
        pixels = self.pixels()
        render.resolution_percentage = 100
        return pixels

    def photograph(self, path: Path, view: str, size: tuple[int, int], stance: Stance = _USUAL) -> None:
        """Write a PNG or JPEG of `size` pixels."""
        self.meter(view)
        if view != "stereo":
            self.frame(view, size, stance)
            if view in WOOD_VIEWS and self._near:
                adjust_fill_light(self._near[-1], self._trial(), self._species.bark)
            elif view not in _CLOSE_UPS and self._in_meadow:
                self._spare_highlights()
            self.expose(path)
            return
        halves = []
        for turn, half in ((-0.5, size[0] // 2), (0.5, size[0] - size[0] // 2)):
            self.frame("side", (half, size[1]), stance, turn * _STEREO_DEGREES)
            halves.append(self.pixels())
        _write_pixels(np.hstack(halves), path)

    def expose(self, path: Path) -> None:
        render_now()
        mode = "RGBA" if self.scene.render.film_transparent else "RGB"
        save_render(self.scene, path, _file_format(path), color_mode=mode)

    def pixels(self) -> Array:
        """A render in sRGB, shape (rows, columns, 4), bottom row first."""
        with temporary_folder() as folder:
            self.expose(folder / "tree.png")
            return read_pixels(folder / "tree.png")


def render_now() -> None:
    try:
        bpy.ops.render.render()
    except RuntimeError as error:  # such as a GPU without enough memory
        cause = str(error).strip().splitlines()[-1].removeprefix("Error: ")
        hint = f"; a large picture needs room in the temporary folder {bpy.app.tempdir}" * ("tile" in cause)
        raise BudwoodError(f"Cycles could not render: {cause}{hint}") from None


def save_render(scene: bpy.types.Scene, path: Path, file_format: str, **more: str) -> None:
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE" if file_format == "OPEN_EXR_MULTILAYER" else "IMAGE"
        settings.use_exr_interleave = True  # all layers in one part, as before Blender 5
    for name, value in {"file_format": file_format, "color_depth": "8", **more}.items():
        setattr(settings, name, value)
    with blender_writing(path):
        # Unlike the scene's output path, this one takes # and braces as they are.
        bpy.data.images["Render Result"].save_render(str(path), scene=scene)


def _file_format(path: Path) -> str:
    return "PNG" if path.suffix.lower() == ".png" else "JPEG"


def _can_denoise() -> bool:
    """Some Linux builds have no denoiser, and raise if asked for one."""
    import _cycles

    return bool(_cycles.with_openimagedenoise)


def _set_up_cycles(scene: bpy.types.Scene, samples: int) -> None:
    scene.render.engine = "CYCLES"
    cycles = scene.cycles
    cycles.device, cycles.samples = "CPU", samples
    cycles.max_bounces, cycles.diffuse_bounces, cycles.glossy_bounces, cycles.transmission_bounces = 6, 3, 1, 4
    cycles.caustics_reflective = cycles.caustics_refractive = cycles.use_light_tree = False
    cycles.filter_width, cycles.adaptive_threshold = 1.2, 0.03
    cycles.use_denoising = _can_denoise()
    cycles.denoising_prefilter = "NONE"
    scene.render.use_persistent_data = True


def _write_pixels(pixels: Array, path: Path) -> None:
    image = bpy.data.images.new("Stereo", pixels.shape[1], pixels.shape[0], alpha=bool(pixels[..., 3].min() < 1))
    try:
        image.pixels.foreach_set(pixels.ravel())
        image.file_format = _file_format(path)
        with blender_writing(path):
            image.save(filepath=str(path))
    finally:
        bpy.data.images.remove(image)
