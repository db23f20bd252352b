"""A studio for batch jobs: on any stage, under any sun, and with a record of its camera."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..formats.job import Job
from ..models.errors import BudwoodError
from ..models.parameters import Species
from ..models.skeleton import Skeleton
from .camera import Stance
from .modifier import find_modifier, set_input
from .nodes import fresh_graph
from .render import Studio
from .stage import SUN_AZIMUTH, SUN_ELEVATION, SUN_STRENGTH, add_daylight, add_ground, add_sun, aim_sun
from .tree import add_grown
from .tree_nodes import TIME_OF_YEAR

_ANCHOR = "Tree"  # the object on a user's stage that marks the tree's place
_BACKENDS = ("OPTIX", "CUDA", "HIP", "METAL", "ONEAPI")


def open_stage(job: Job) -> bpy.types.Scene:
    """Afresh for each tree, so that nothing depends on what a worker did before."""
    if job.stage is None:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        return bpy.context.scene
    try:
        bpy.ops.wm.open_mainfile(filepath=str(job.stage), use_scripts=False)
    except RuntimeError as error:
        raise BudwoodError(f"cannot open the stage {job.stage}: {str(error).strip().removeprefix('Error: ')}") from None
    return bpy.context.scene


def check_scenery(job: Job) -> list[str]:
    """Returns warnings."""
    scene = open_stage(job)
    if "stage" in job.views and not (
        scene.camera and scene.camera.type == "CAMERA" and scene.camera.data.type != "PANO"
    ):
        raise BudwoodError(f'the view "stage" needs a perspective or orthographic camera in {job.stage}')
    if job.hdri:
        _hdri(job.hdri)
    return (
        ["there is no GPU for Cycles; rendering on the CPU"] if job.settings["device"] == "gpu" and not _gpu() else []
    )


def add_tree(scene: bpy.types.Scene, species: Species, skeleton: Skeleton) -> bpy.types.Object:
    anchor = scene.objects.get(_ANCHOR)
    tree = add_grown(species.updated({"animation.growth": False}), skeleton, scene.collection)
    if anchor and anchor.type == "EMPTY":
        tree.location = anchor.matrix_world.translation
    bpy.context.view_layer.update()
    return tree


class BatchStudio(Studio):
    def __init__(self, scene: bpy.types.Scene, tree: bpy.types.Object, job: Job, threads: int) -> None:
        self._job, self._own_camera, self._sun = job, scene.camera, None
        super().__init__(scene, tree, job.settings["samples"])
        render = scene.render
        render.film_transparent = job.settings["transparent"]
        render.use_border = render.use_sequencer = render.use_stamp = render.use_multiview = False
        render.pixel_aspect_x = render.pixel_aspect_y = 1
        render.threads_mode, render.threads = "FIXED" if threads else "AUTO", max(threads, 1)
        if job.settings["device"] == "gpu" and _gpu():
            scene.cycles.device = "GPU"

    def dress(self, size: float, level: float) -> None:
        job, scene = self._job, self.scene
        if job.hdri:
            scene.world = _hdri(job.hdri)
        if job.stage:
            return
        if not job.hdri:
            self._sun = add_daylight(scene)
        elif any(key.startswith("sun.") for key in job.random):
            self._sun = add_sun(scene)
        if not job.settings["transparent"]:
            add_ground(scene, size, level, shadow_only=bool(job.hdri))

    def pose(self, time_of_year: float, view: str, values: Mapping[str, float]) -> None:
        """`values` are an item's draws from the job's [sun] and [camera]."""
        set_input(find_modifier(self.tree), TIME_OF_YEAR, time_of_year)
        stance = Stance(**{key.partition(".")[2]: value for key, value in values.items() if key.startswith("camera.")})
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


def _gpu() -> bool:
    """Switch on the first kind that there is."""
    preferences = bpy.context.preferences.addons["cycles"].preferences
    for backend in _BACKENDS:
        try:
            preferences.compute_device_type = backend
        except TypeError:  # not on this system
            continue
        devices = preferences.get_devices_for_type(backend)
        for device in devices:
            device.use = device.type == backend
        if any(device.use for device in devices):
            return True
    return False
