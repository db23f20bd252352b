"""Rendering a tree as a photograph shows another."""

from typing import NamedTuple

import bpy
import numpy as np

from ...formats.png import to_srgb
from ...models.numeric.arrays import Array
from ...models.photograph.light import Light, crown_light, exposure_of, light_of
from ...models.photograph.matching import OutlineMatcher, with_room
from ...models.photograph.pixels import resampled, to_linear
from ...models.photograph.scores import TreeMask
from ...models.photograph.subject import Subject
from ..render.outdoors import SUN_STRENGTH, aim_sun, cloud_over
from ..render.passes import trace
from ..render.studio import Studio
from ..tree.settings import read_species
from .camera import match_camera

_BEHIND_CAMERA = 270  # degrees from +X
_HEADROOM = 1  # stops by which the render is too dark, so that its highlights survive until it is exposed


class Posed(NamedTuple):
    subject: Subject  # the photograph, with room for the tree
    picture: Array  # sRGB, top row first
    figure: TreeMask
    turn: float  # degrees
    height: float  # meters
    light: Light
    foreground: Array  # the picture without its sky
    cover: Array  # the tree's share of each pixel


def photograph_like(
    scene: bpy.types.Scene, tree: bpy.types.Object, subject: Subject, turn: float | None, samples: int
) -> Posed:
    studio, species = Studio(scene, tree, samples, bare=True), read_species(tree.data)
    pose = OutlineMatcher(subject.figure).match(studio.skeleton, species, () if turn is None else (turn,)).pose
    light = light_of(subject.picture, subject.figure.mask)
    subject = with_room(subject, studio.skeleton, species, pose.turn)
    photo = subject.figure
    # The tree turns and not the camera, which keeps the sun where the photograph has it.
    studio.turn(pose.turn)
    match_camera(scene, studio.camera, photo, pose, tree.matrix_basis)
    _light_like(scene, light)
    pixels, passes = studio.pixels()[::-1], trace(scene, tree, fineness=2)
    cover = resampled(passes.part > 0, (photo.mask.shape[0], photo.mask.shape[1]))
    figure, colors = TreeMask(cover >= 0.49), to_linear(pixels[..., :3]) * 2**_HEADROOM
    exposure = exposure_of(to_linear(crown_light(subject.picture, photo.mask)), crown_light(colors, figure.mask))
    foreground, alpha = to_srgb(colors * 2**exposure).clip(0, 1), pixels[..., 3:]
    picture = alpha * foreground + (1 - alpha) * np.array(light.sky)
    # Above the horizon the render's own alpha is finer; below, it counts the ground too.
    horizon = int(np.argmax(np.append(((passes.depth > 0) & (passes.part == 0)).any(axis=1), True))) // 2
    cover[: max(horizon - 2, 0)] = alpha[: max(horizon - 2, 0), :, 0]
    height = float(studio.points[:, 2].max())
    return Posed(subject, picture, figure, pose.turn, height, light._replace(exposure=exposure), foreground, cover)


def _light_like(scene: bpy.types.Scene, light: Light) -> None:
    """The film shows no sky, so that none clings to the tree's edge in another picture."""
    sun = next(obj for obj in scene.objects if obj.type == "LIGHT")
    if light.overcast:
        cloud_over(scene, sun)
    else:
        aim_sun(sun, _BEHIND_CAMERA + light.side, light.height, SUN_STRENGTH)
    scene.render.film_transparent, scene.view_settings.exposure = True, -_HEADROOM
