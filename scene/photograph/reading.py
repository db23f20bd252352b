"""Decoding a picture, which Blender does."""

import math
from pathlib import Path

import bpy
import numpy as np

from ...formats.pictures import read_head, upright
from ...formats.png import to_srgb
from ...models import limits
from ...models.errors import BudwoodError, LimitError
from ...models.numeric.arrays import Array
from ...models.photograph.subject import Picture
from ..materials.images import image_pixels

_LONGEST = 1600  # pixels that are kept
_UNPACKS_TIFF = (4, 5)  # the first Blender that is known to


def read_picture(path: Path) -> Picture:
    head = read_head(path)
    _check_size(path, math.prod(head.size))
    if not head.whole:
        raise BudwoodError(f"{path} is cut short or damaged")
    if head.packed and bpy.app.version < _UNPACKS_TIFF:
        raise BudwoodError(f"{path} is a raw TIFF of under 8 bits, which this Blender garbles; save it as PNG")
    try:
        image = bpy.data.images.load(str(path.absolute()))
    except (RuntimeError, UnicodeError):
        raise BudwoodError(f"cannot read {path} as a picture") from None
    try:
        # The file's own values, which Blender would otherwise convert if they have 16 bits.
        image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
        width, height = image.size
        if not width or image.source != "FILE":
            raise BudwoodError(f"cannot read {path} as a picture; use JPEG, PNG, TIFF or WebP")
        _check_size(path, width * height)
        if (share := _LONGEST / max(width, height)) < 1:
            image.scale(max(round(width * share), 1), max(round(height * share), 1))
        pixels: Array = np.nan_to_num(image_pixels(image)[::-1])
        if not pixels.any():  # how Blender 4 fails on a WebP
            raise BudwoodError(f"{path} is damaged, animated or wholly transparent; save it as a still JPEG or PNG")
        if image.file_format in {"OPEN_EXR", "HDR"}:
            pixels[..., :3] = to_srgb(pixels[..., :3])
    finally:
        bpy.data.images.remove(image)
    # No Blender so far turns these formats itself. If one does, its sides are not the file's.
    orientation = 1 if head.size == (height, width) != (width, height) else head.orientation
    return Picture(upright(pixels.clip(0, 1), orientation), (width, height) if orientation > 4 else (height, width))


def _check_size(path: Path, pixels: int) -> None:
    if pixels > limits.PICTURE_PIXELS:
        raise LimitError(f"{path} passes the limit of {limits.PICTURE_PIXELS:,} pixels; scale it down")
