"""Rendering a tree as a photograph shows another."""

from typing import NamedTuple

import bpy

from ...models.numeric.arrays import Array
from ...models.photograph.judge import TURNS, Judge, with_room
from ...models.photograph.pixels import resampled
from ...models.photograph.scores import TreeMask
from ...models.photograph.subject import Subject
from ..render.outdoors import GROUND
from ..render.passes import trace
from ..render.studio import Studio
from ..tree.settings import read_species
from .camera import match_camera


class Posed(NamedTuple):
    subject: Subject  # the photograph, with room for the tree
    picture: Array  # sRGB, top row first
    figure: TreeMask
    turn: float  # degrees
    height: float  # meters


def photograph_like(
    scene: bpy.types.Scene, tree: bpy.types.Object, subject: Subject, turn: float | None, samples: int
) -> Posed:
    studio, species = Studio(scene, tree, samples), read_species(tree.data)
    pose = Judge(subject.figure).verdict(studio.skeleton, species, TURNS if turn is None else (turn,)).pose
    subject = with_room(subject, studio.skeleton, species, pose.turn)
    photo = subject.figure
    # The tree turns and not the camera, which keeps the sun over its shoulder.
    studio.turn(pose.turn)
    match_camera(scene, studio.camera, photo, pose, tree.matrix_basis)
    picture = studio.pixels()[::-1, :, :3]
    for obj in scene.objects:
        # Grass would hide the foot of the trunk, but the ground has to hide its roots.
        obj.hide_render = obj != tree and obj.name != GROUND
    rows, columns = photo.mask.shape
    mask = resampled(trace(scene, tree, fineness=2).part > 0, (rows, columns)) >= 0.49
    return Posed(subject, picture, TreeMask(mask), pose.turn, float(studio.points[:, 2].max()))
