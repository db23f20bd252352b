"""Generated images, packed into the file and shared between the trees that need the same one."""

import re
import zlib
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np

from ...formats.png import encode_png
from ...models.numeric.arrays import Array
from ..claims import claim, is_claimed, may_share, remove_unused

TAG = "budwood_key"
_NAME, _CHECKSUM = "budwood_name", "budwood_checksum"
_MOST_RECENT = 24
_recent: dict[str, bytes] = {}  # a batch starts each tree in a new file


def packed_image(name: str, key: str, make_pixels: Callable[[], Array], *, color: bool = False) -> bpy.types.Image:
    """The file's own image tagged with `key`, made first if there is none.

    `make_pixels` returns values from 0 to 1, shape (height, width, 3 or 4), bottom row first. They
    are stored as given, in 8 bits: with `color` they must already be sRGB-encoded.
    """
    for image in (image for image in bpy.data.images if image.get(TAG) == key):
        if may_share(image) and (is_claimed(image) or not _is_copy(image)) and is_unpainted(image):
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
    image[TAG], image[_NAME], image[_CHECKSUM] = key, image.name, f"{zlib.crc32(data):08x}"
    claim(image)
    return image


def is_unpainted(image: bpy.types.Image) -> bool:
    """Whether a generated image still has its pixels, packed or unpacked."""
    if image.is_dirty or image.source != "FILE":
        return False
    try:
        path = Path(bpy.path.abspath(image.filepath, library=image.library))
        data = image.packed_file.data if image.packed_file else path.read_bytes()
    except OSError:
        return False
    if _CHECKSUM in image:
        return image[_CHECKSUM] == f"{zlib.crc32(data):08x}"
    # In older files: `packed_image` leaves the first block of pixels uncompressed, and no editor does.
    return data[37:41] == b"IDAT" and not data[43] & 0b110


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
    """Remove the generated images that nothing uses any more, but no copy, and none that the user has painted."""
    claim(*(image for image in bpy.data.images if _is_temporary(image) and not _is_copy(image)))
    remove_unused(bpy.data.images, _is_generated)


def _is_generated(image: bpy.types.Image) -> bool:
    return TAG in image and (_is_temporary(image) or is_unpainted(image))


def _is_copy(image: bpy.types.Image) -> bool:
    """Blender gives a copy another name."""
    return image.get(_NAME, image.name) != image.name


def _is_temporary(image: bpy.types.Image) -> bool:
    """Under a UUID, as a photograph's mask is, which Budwood paints on and replaces itself."""
    return re.fullmatch("[0-9a-f]{32}", image.get(TAG, "")) is not None
