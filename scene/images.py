"""Generated images, packed into the file and shared between the trees that need the same one."""

import zlib
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from ..formats.png import encode_png
from ..models.arrays import Array

TAG = "budwood_key"
_MOST_RECENT = 24
_recent: dict[str, bytes] = {}  # a batch starts each tree in a new file


def packed_image(name: str, key: str, make_pixels: Callable[[], Array], *, color: bool = False) -> bpy.types.Image:
    """The file's own image tagged with `key`, made first if there is none.

    `make_pixels` returns values from 0 to 1, shape (height, width, 3 or 4), bottom row first. They
    are stored as given, in 8 bits: with `color` they must already be sRGB-encoded.
    """
    for image in bpy.data.images:
        if image.library is None and image.get(TAG) == key:
            return image
    # Not compressed, which would take longer than making the pixels.
    _recent[key] = _recent.pop(key, b"") or encode_png(make_pixels(), 0)
    if len(_recent) > _MOST_RECENT:
        del _recent[next(iter(_recent))]
    return image_of(name, key, _recent[key], color=color)


def image_of(name: str, key: str, data: bytes, *, color: bool) -> bpy.types.Image:
    """A new image, tagged with `key`, that holds these bytes of PNG."""
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    # Exporters and Unpack name their files after the path.
    image.filepath_raw = f"//textures/{bpy.path.clean_name(name)}_{zlib.crc32(key.encode()):08x}.png"
    if not color:
        image.colorspace_settings.is_data = True
        # Keeps Blender from multiplying the other channels by the fourth.
        image.alpha_mode = "CHANNEL_PACKED"
    image[TAG] = key
    return image


def image_pixels(image: bpy.types.Image) -> Array:
    """Shape (height, width, 4), bottom row first."""
    pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    return pixels


def read_pixels(path: Path) -> Array:
    """Of a file that Blender wrote, as `image_pixels`."""
    image = bpy.data.images.load(str(path))
    try:
        return image_pixels(image)
    finally:
        bpy.data.images.remove(image)


def remove_unused_images() -> None:
    """Remove the images made by `packed_image` that nothing uses any more."""
    for image in list(bpy.data.images):
        if image.library is None and TAG in image and not image.users:
            bpy.data.images.remove(image)
