"""Rendering a tree as a photograph shows another."""

import tempfile
from pathlib import Path

import bpy

from ...models.arrays import Array
from ...models.photograph.judge import TURNS, Judge
from ...models.photograph.pixels import resampled
from ...models.photograph.scores import Figure
from ..images import read_pixels
from ..passes import trace
from ..render import Studio
from ..settings import read_species
from .camera import match_camera


def photograph_like(
    scene: bpy.types.Scene, tree: bpy.types.Object, photo: Figure, turn: float | None, samples: int
) -> tuple[Array, Figure, float, float]:
    """Its picture (sRGB, top row first) and figure, its turn in degrees, and its height in meters."""
    studio = Studio(scene, tree, samples)
    pose = Judge(photo).verdict(studio.skeleton, read_species(tree.data), TURNS if turn is None else (turn,)).pose
    # The tree turns and not the camera, which keeps the sun over its shoulder.
    studio.turn(pose.turn)
    match_camera(scene, studio.camera, photo, pose, tree.matrix_basis)
    with tempfile.TemporaryDirectory() as folder:
        studio.expose(Path(folder, "tree.png"))
        picture = read_pixels(Path(folder, "tree.png"))[::-1, :, :3]
    for obj in scene.objects:
        obj.hide_render = obj != tree  # grass would hide the foot of the trunk
    rows, columns = photo.mask.shape
    mask = resampled(trace(scene, tree, 2).part > 0, (rows, columns)) >= 0.49
    return picture, Figure(mask), pose.turn, float(studio.points[:, 2].max())
