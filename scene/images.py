"""Generated images, packed into the file and shared between the trees that need the same one."""

import struct
import zlib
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
    data = _png(pixels)
    image = bpy.data.images.new(name, 1, 1, alpha=pixels.shape[2] == 4)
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


def remove_unused_images() -> None:
    """Remove the images made by `packed_image` that nothing uses any more."""
    for image in list(bpy.data.images):
        if image.library is None and TAG in image and not image.users:
            bpy.data.images.remove(image)


def _png(pixels: Array) -> bytes:
    """An uncompressed PNG. Blender's own packing compresses, which takes longer than making the pixels."""
    height, width, channels = pixels.shape
    # Each row starts with a zero byte, for "not filtered".
    rows = np.zeros((height, 1 + width * channels), np.uint8)
    rows[:, 1:] = (np.clip(pixels[::-1], 0, 1) * 255 + 0.5).reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, 6 if channels == 4 else 2, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), 0), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
