"""Animating a staged tree, and encoding the result."""

import math

import bpy
import numpy as np

from ...formats.files import temporary_folder
from ...models.assets.rig import FRAME_RATE
from ...models.errors import BudwoodError
from ..nodes.modifier import find_modifier, key_input
from ..nodes.tree import SHOWN_AGE, TIME_OF_YEAR
from ..save import blender_writing
from .studio import Studio


def animate(studio: Studio, animation: str, frames: int) -> None:
    """Key each of the frames from 1 on. All but growth loop; wind needs no keys."""
    scene, tree = studio.scene, studio.tree
    scene.frame_start, scene.frame_end, scene.render.fps = 1, frames, FRAME_RATE
    modifier, turn = find_modifier(tree), tree.rotation_euler.z
    for number in range(frames):
        if animation == "growth":
            key_input(modifier, SHOWN_AGE, tree.data.budwood.age * number / (frames - 1), 1 + number)
        elif animation == "seasons":
            key_input(modifier, TIME_OF_YEAR, number / frames, 1 + number)
            if studio.scenery:
                studio.scenery.time_of_year.default_value = number / frames
                studio.scenery.time_of_year.keyframe_insert("default_value", frame=1 + number)
        elif animation == "turntable":
            tree.rotation_euler.z = turn + math.tau * number / frames
            tree.keyframe_insert("rotation_euler", index=2, frame=1 + number)
    if animation == "turntable":
        x, y, z = studio.points.T
        turned = np.outer(np.exp(1j * np.linspace(0, math.tau, 12, endpoint=False)), np.hypot(x, y)).ravel()
        studio.points = np.column_stack([turned.real, turned.imag, np.tile(z, 12)])


def encode(scene: bpy.types.Scene) -> bytes:
    """Render the scene's frames as H.264 in an MP4 file."""
    if not bpy.app.build_options.codec_ffmpeg:
        raise BudwoodError("this build of Blender cannot write video; write frames, to a name that ends in .png")
    render = scene.render
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"
    render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.constant_rate_factor = "MPEG4", "H264", "HIGH"

    # Blender would read # and braces in the user's path as placeholders.
    with temporary_folder() as folder:
        render.filepath = str(film := folder / "film.mp4")
        with blender_writing(film):
            bpy.ops.render.render(animation=True)
        return film.read_bytes()
