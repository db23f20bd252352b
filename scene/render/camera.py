"""Framing a tree. Points are in meters, shape (n, 3)."""

import math
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...models.foliage.leaflets import FROND_SHOOTS, has_fronds
from ...models.numeric.arrays import Array
from ...models.tree.skeleton import Kind, Skeleton

_MARGIN = 1.06
_SENSOR = 36.0  # millimeters across the picture's height
_DISTANCES = 0.02, 200.0  # in sizes of the tree, between which that for a given lens is sought


class Stance(NamedTuple):
    """Where the camera stands."""

    azimuth: float = 270.0  # degrees from +X toward +Y
    elevation: float = 0.0  # degrees that the side view is raised from eye level
    distance: float = 1.7  # of the side view from the crown, in sizes of the tree; 0 for as far as its lens needs
    focal_length: float = 0.0  # of the side view: millimeters, with 36 across the picture's longer side; 0 to fit


def add_camera(scene: bpy.types.Scene) -> bpy.types.Object:
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    camera.data.sensor_fit, camera.data.sensor_height = "VERTICAL", _SENSOR
    camera.data.clip_start, camera.data.clip_end = 0.005, 1e7
    scene.collection.objects.link(camera)
    scene.camera = camera
    return camera


def frame_side(
    camera: bpy.types.Object, points: Array, padding: float, aspect: float, stance: Stance, turn: float
) -> None:
    """A level camera near eye height, with the lens shifted so that the trunk does not lean.

    `padding` is the room that leaves need, `aspect` width over height, `turn` degrees around the tree.
    """
    raised = Matrix.Rotation(-math.radians(stance.elevation), 4, "X")
    points = points @ np.array(raised)[:3, :3]
    low, high = points.min(axis=0) - padding, points.max(axis=0) + padding
    middle, size = (low + high) / 2, float((high - low).max())
    level = min(points[:, 2].min(), 0) + np.clip(0.2 * size, 0, 2.2 + 0.04 * size)

    def seen(distance: float) -> tuple[Array, float, float, float]:
        """The eye; and over their depth, the bottom and top of all that must show, and the picture's height."""
        eye = np.array([middle[0], low[1] - distance * size, level])
        offset = points - eye
        depth = offset[:, 1]
        half_width = float(((np.abs(offset[:, 0]) + padding) / depth).max())
        bottom, top = float((offset[:, 2] / depth).min()), float(((offset[:, 2] + padding) / depth).max())
        # The foot of the picture shows some ground and the tree's shadow.
        bottom -= 0.06 * (top - bottom)
        return eye, bottom, top, _MARGIN * max(top - bottom, 2 * half_width / aspect)

    given = stance.focal_length and _SENSOR / stance.focal_length / max(aspect, 1)
    near, far = (stance.distance,) * 2 if stance.distance else _DISTANCES
    while far > 1.002 * near:
        between = math.sqrt(near * far)
        near, far = (between, far) if seen(between)[3] > given else (near, between)
    eye, bottom, top, height = seen(far)
    height = given or height
    spare = height - (top - bottom)
    camera.data.lens = _SENSOR / height
    camera.data.shift_y = (bottom - 0.35 * spare) / height + 0.5
    around = Matrix.Translation(middle) @ Matrix.Rotation(math.radians(turn), 4, "Z") @ Matrix.Translation(-middle)
    camera.matrix_basis = raised @ around @ Matrix.Translation(eye) @ Matrix.Rotation(math.pi / 2, 4, "X")


def frame_top(camera: bpy.types.Object, points: Array, padding: float, aspect: float) -> None:
    low, high = points.min(axis=0) - padding, points.max(axis=0) + padding
    camera.data.type = "ORTHO"
    camera.data.ortho_scale = _MARGIN * max(high[1] - low[1], (high[0] - low[0]) / aspect)
    camera.location = (*(low + high)[:2] / 2, high[2] + 1)


def frame_twig(camera: bpy.types.Object, skeleton: Skeleton, leaf_length: float, aspect: float) -> None:
    """A sunlit spray that stands out from the crown's flank, so that little lies behind it."""
    if has_fronds(skeleton):
        _frame_fronds(camera, skeleton, aspect)
        return
    tips = skeleton.tip[skeleton.ends]
    outward = Vector((-0.85, -0.5, 0.3)).normalized()
    height = max(3.2 * leaf_length, 0.45)
    # Of the outermost tips, the one with the most company: the very last tends to stand alone.
    outer = tips[np.argsort(tips @ np.array(outward))[-60:]]
    company = np.linalg.norm(outer[:, None] - outer, axis=2) < height / 2
    target = Vector(outer[company[np.argmax(company.sum(axis=1))]].mean(axis=0))
    look(camera, target, Vector((-0.45, -0.85, 0.3)), height / min(aspect, 1), 2.5)
    camera.data.dof.use_dof, camera.data.dof.aperture_fstop = True, 9
    camera.data.dof.focus_distance = (camera.location - Vector(target)).length


def _frame_fronds(camera: bpy.types.Object, skeleton: Skeleton, aspect: float) -> None:
    """A palm has no twigs. This is the heart of its highest crown, from a little below."""
    frond = skeleton.kind == Kind.FROND
    heart = skeleton.start[frond & ~frond[skeleton.parent]]
    length = FROND_SHOOTS * float(np.median(skeleton.length[frond]))
    look(
        camera,
        Vector(heart[heart[:, 2].argmax()]),
        Vector((-0.45, -0.85, -0.15)),
        (2 + 0.8 * length) / min(aspect, 1),
        2,
    )


def look(camera: bpy.types.Object, target: Vector, back: Vector, height: float, distance: float) -> None:
    """Show `height` meters at the target, from `distance` times that far away along `back`."""
    camera.location = target + back.normalized() * distance * height
    camera.rotation_euler = back.to_track_quat("Z", "Y").to_euler()
    camera.data.lens = _SENSOR * distance
