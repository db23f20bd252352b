"""The scene's photograph and its mask, behind a camera. Both are packed images, so they are saved and undone."""

import uuid
from pathlib import Path

import bpy
import numpy as np

from ...formats.png import encode_png
from ...models.numeric.arrays import Array
from ...models.photograph.scores import TreeMask
from ...models.photograph.silhouette import Pose
from ...models.photograph.subject import Picture
from ...models.photograph.viewpoint import Viewpoint
from ..materials.images import image_of, image_pixels, remove_unused_images
from .camera import match_camera

_TINTS = {"mask": (1.0, 0.1, 0.8), "limbs": (1.0, 0.9, 0.1)}
_LIMBS_ALPHA = 0.7
_USUAL_HEIGHT = 10  # meters, for the camera until there is a tree


def show_photograph(scene: bpy.types.Scene, photo: Picture, mask: Array, path: Path) -> None:
    state = scene.budwood_photograph
    if state.camera is None or state.camera.name not in scene.objects:
        state.camera = bpy.data.objects.new("Photograph", bpy.data.cameras.new("Photograph"))
        scene.collection.objects.link(state.camera)
    scene.camera, state.scores, state.candidates, state.limbs = state.camera, "", "", None
    state.picture = _image(path.stem, photo.pixels)
    set_mask(scene, mask)
    if not mask.any():
        mask = np.ones_like(mask)
    figure, viewpoint = TreeMask(mask), Viewpoint.of(_USUAL_HEIGHT, 0)
    match_camera(scene, state.camera, figure, Pose(0, viewpoint, figure.height / _USUAL_HEIGHT), scene.cursor.matrix)


def photograph(scene: bpy.types.Scene) -> Picture:
    pixels = image_pixels(scene.budwood_photograph.picture)[::-1]
    return Picture(pixels, (pixels.shape[0], pixels.shape[1]))


def mask_of(scene: bpy.types.Scene, layer: str = "mask") -> Array:
    """That of the tree, or of its "limbs". Top row first."""
    return image_pixels(getattr(scene.budwood_photograph, layer))[::-1, :, 3] > 0.5


def set_mask(scene: bpy.types.Scene, mask: Array | None, layer: str = "mask") -> None:
    """As a new image, since undo does not bring back an image's earlier pixels."""
    state = scene.budwood_photograph
    setattr(state, layer, None if mask is None else _image(f"Tree {layer.title()}", _tinted(mask, layer)))
    lens = state.camera.data
    for background in lens.background_images:
        background.image = None  # clearing the list does not let go of them
    lens.background_images.clear()
    layers = (state.picture, "BACK", 1), (state.mask, "FRONT", state.tint), (state.limbs, "FRONT", _LIMBS_ALPHA)
    for image, depth, alpha in (each for each in layers if each[0]):
        background = lens.background_images.new()
        background.image, background.display_depth, background.alpha = image, depth, alpha
    lens.show_background_images = True
    remove_unused_images()


def preview_mask(scene: bpy.types.Scene, mask: Array, layer: str) -> None:
    """During a stroke; `set_mask` must follow."""
    image = getattr(scene.budwood_photograph, layer)
    image.pixels.foreach_set(_tinted(mask, layer)[::-1].ravel())
    image.update()


def _tinted(mask: Array, layer: str) -> Array:
    return mask[..., None] * np.array([*_TINTS[layer], 1], np.float32)


def _image(name: str, pixels: Array) -> bpy.types.Image:
    return image_of(name, uuid.uuid4().hex, encode_png(pixels[::-1], 1), color=True)
