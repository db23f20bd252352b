"""Generated images, packed into the file and shared between the trees that need the same one."""

from collections.abc import Callable

import bpy
import numpy as np

from ..models.arrays import Array

TAG = "budwood_key"


def packed_image(name: str, key: str, make_pixels: Callable[[], Array], *, color: bool = False) -> bpy.types.Image:
    """The file's own image tagged with `key`, made first if there is none.

    `make_pixels` returns values from 0 to 1, shape (height, width, 3 or 4), bottom row first. They
    are stored as given, in 8 bits: with `color` they must already be sRGB-encoded.
    """
    for image in bpy.data.images:
        if image.library is None and image.get(TAG) == key:
            return image
    pixels = make_pixels()
    height, width, channels = pixels.shape
    rgba = np.ones((height, width, 4), np.float32)
    rgba[..., :channels] = pixels
    image = bpy.data.images.new(name, width, height, alpha=channels == 4, is_data=not color)
    if not color:
        # Keeps Blender from multiplying the other channels by the fourth.
        image.alpha_mode = "CHANNEL_PACKED"
    image.pixels.foreach_set(rgba.ravel())
    image.pack()
    image[TAG] = key
    return image


def remove_unused_images() -> None:
    """Remove the images made by `packed_image` that nothing uses any more."""
    for image in list(bpy.data.images):
        if image.library is None and TAG in image and not image.users:
            bpy.data.images.remove(image)
