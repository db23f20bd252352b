"""A studio for batch jobs: on any stage, under any sun, and with a record of its camera."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...formats.job import Job, check_scenery_unchanged
from ...models.errors import BudwoodError
from ...models.foliage.clusters.tree import Tree
from ...models.numeric.arrays import Array, transformed
from ...models.parameters import Species
from ...models.tree.build import Built
from ..nodes.graph import fresh_graph
from ..nodes.modifier import find_modifier, set_input
from ..nodes.tree import TIME_OF_YEAR
from ..tree.building import planted
from ..tree.record import required_skeleton
from ..tree.site import world_matrix
from .camera import Stance
from .device import choose_device
from .outdoors import SUN_AZIMUTH, SUN_ELEVATION, SUN_STRENGTH, add_daylight, add_ground, add_sun, aim_sun
from .own_stage import ANCHOR, open_own_stage
from .scenery import Scenery
from .studio import Studio

_SMALLEST_IN_GRASS = 3.0  # meters; grass would hide part of a smaller tree
_STEEPEST = 1.0  # the rise of a stage's ground over its run, up to which trees find it


def open_stage(job: Job) -> list[str]:
    """Afresh for each tree, so that nothing depends on what a worker did before. Returns warnings."""
    check_scenery_unchanged(job)
    if job.stage:
        return open_own_stage(job.stage)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.view_settings.view_transform = "Standard"
    return []


def check_scenery(job: Job) -> list[str]:
    """Returns warnings."""
    warnings, scene = open_stage(job), bpy.context.scene
    camera = scene.camera
    if "stage" in job.views and not (camera and camera.type == "CAMERA" and camera.data.type in {"PERSP", "ORTHO"}):
        raise BudwoodError(f'the view "stage" needs a perspective or orthographic camera in {job.stage}')
    for path in job.hdris:
        _remove(_hdri(path))
    return warnings + choose_device(scene, job.settings["device"])


def add_trees(scene: bpy.types.Scene, trees: Sequence[tuple[Species, Tree, Array]], job: Job) -> list[bpy.types.Object]:
    """Each as it grew, at its matrix from the first. On a stage, the others stand on what is under their places."""
    anchor, objects = scene.objects.get(ANCHOR), list[bpy.types.Object]()
    origin = world_matrix(anchor).translation if anchor and anchor.type == "EMPTY" else Vector()
    matrices = [Matrix.Translation(origin) @ Matrix(matrix.tolist()) for *_, matrix in trees]
    for matrix in matrices[1:] if job.stage else ():
        reach = _STEEPEST * (matrix.translation - origin).length
        start, depsgraph = matrix.translation + Vector((0, 0, reach)), bpy.context.evaluated_depsgraph_get()
        hit, place, *_ = scene.ray_cast(depsgraph, start, (0, 0, -1), distance=2 * reach)
        matrix.translation = place if hit else matrix.translation
    changes: dict[str, object] = {"animation.growth": False}
    changes |= {"wood.underground": False} if job.settings["transparent"] and not job.stage else {}
    for (species, grown, _), matrix in zip(trees, matrices, strict=True):
        # Only the first is ever seen from close by.
        own = species.updated(changes | ({"wood.relief": 0} if objects else {}))
        objects.append(planted(own, Built.on(grown, own, orders="order" in job.passes), scene.collection))
        objects[-1].matrix_basis = matrix
    bpy.context.view_layer.update()
    return objects


class BatchStudio(Studio):
    def __init__(self, scene: bpy.types.Scene, trees: Sequence[bpy.types.Object], job: Job, threads: int) -> None:
        self._job, self._own_camera, self._sun, self.trees = job, scene.camera, None, trees
        self._hdri: Path | None = None
        # From each tree's own frame to the first one's.
        self.matrices = [np.array(Matrix.Translation(-trees[0].location) @ tree.matrix_basis) for tree in trees]
        others = [
            transformed(required_skeleton(tree).tip, matrix)
            for tree, matrix in zip(trees[1:], self.matrices[1:], strict=True)
        ]
        bases = np.array([matrix[:3, 3] for matrix in self.matrices[1:]]).reshape(-1, 3)
        super().__init__(scene, trees[0], job.settings["samples"], [bases, *others])
        render = scene.render
        render.film_transparent = job.settings["transparent"]
        render.threads_mode, render.threads = "FIXED" if threads else "AUTO", max(threads, 1)
        choose_device(scene, job.settings["device"])

    def dress(self, size: float, level: float) -> None:
        job, scene = self._job, self.scene
        if job.stage:
            return
        if not job.hdris:
            self._sun = add_daylight(scene)
        elif any(key.startswith("sun.") for key in job.random):
            self._sun = add_sun(scene)
        if not job.settings["transparent"]:
            add_ground(scene, size, level, shadow_only=bool(job.hdris))
            if size > _SMALLEST_IN_GRASS and not (job.hdris or level):
                # Far woods would be trees without labels.
                self.scenery = Scenery(scene, size, 0.5, self._species.seed, woods=False)

    def pose(self, times_of_year: Sequence[float], view: str, values: Mapping[str, float], hdri: Path | None) -> None:
        """`values` are an item's draws from the job's [sun] and [camera]."""
        for tree, time_of_year in zip(self.trees, times_of_year, strict=True):
            set_input(find_modifier(tree), TIME_OF_YEAR, time_of_year)
        if self.scenery:
            self.scenery.time_of_year.default_value = times_of_year[0]
        if hdri and hdri != self._hdri:
            if self._hdri:
                _remove(self.scene.world)
            self.scene.world, self._hdri = _hdri(hdri), hdri
        stance = Stance(**{key.partition(".")[2]: value for key, value in values.items() if key.startswith("camera.")})
        if stance.focal_length and "camera.distance" not in values:
            stance = stance._replace(distance=0)
        self._view, self._stance = view, stance
        self.frame(view, self._job.size, stance)
        self.scene.camera = self._own_camera if view == "stage" else self.camera
        if self._sun:
            # Left to itself, it stays over the camera's shoulder.
            azimuth = values.get("sun.azimuth", SUN_AZIMUTH + stance.azimuth - Stance().azimuth)
            aim_sun(
                self._sun, azimuth, values.get("sun.elevation", SUN_ELEVATION), values.get("sun.strength", SUN_STRENGTH)
            )

    def shoot(self, path: Path) -> None:
        if self._view == "stereo":
            self.photograph(path, self._view, self._job.size, self._stance)
        else:
            self.expose(path)

    def camera_record(self) -> dict[str, Any]:
        """In OpenCV's convention, for points in the tree's own frame."""
        depsgraph, (width, height) = bpy.context.evaluated_depsgraph_get(), self._job.size
        camera = self.scene.camera.evaluated_get(depsgraph)
        clip = np.array(camera.calc_matrix_camera(depsgraph, x=width, y=height))[[0, 1, 3]]
        flip = np.diag([1.0, -1, -1, 1])
        pixels = np.array([[width / 2, 0, width / 2], [0, -height / 2, height / 2], [0, 0, 1]]) @ clip @ flip
        to_camera = flip @ np.array(
            camera.matrix_world.normalized().inverted() @ Matrix.Translation(self.tree.location)
        )
        perspective = camera.data.type == "PERSP"
        return {
            "type": "perspective" if perspective else "orthographic",
            "width": width,
            "height": height,
            "intrinsics": pixels[:, [0, 1, 2 if perspective else 3]].tolist(),
            "world_to_camera": to_camera.tolist(),
            "projection": (pixels @ to_camera).tolist(),
        }


def _hdri(path: Path) -> bpy.types.World:
    try:
        image = bpy.data.images.load(str(path))
    except RuntimeError:
        image = None
    if not (image and image.size[0]):
        raise BudwoodError(f"cannot read the HDRI {path} as a picture")
    world = bpy.data.worlds.new("HDRI")
    graph = fresh_graph(world)
    light = graph.add("ShaderNodeBackground", {"Color": graph.add("ShaderNodeTexEnvironment", image=image)})
    graph.add("ShaderNodeOutputWorld", {"Surface": light})
    return world


def _remove(world: bpy.types.World) -> None:
    """With its panorama, which may take a gigabyte."""
    bpy.data.batch_remove([world, *(node.image for node in world.node_tree.nodes if node.type == "TEX_ENVIRONMENT")])
