"""Decoding a picture, which Blender does."""

from pathlib import Path

import bpy
import numpy as np

from ...formats.pictures import read_head, upright
from ...formats.png import to_srgb
from ...models import limits
from ...models.arrays import Array
from ...models.errors import BudwoodError, LimitError
from ...models.photograph.subject import Picture
from ..images import image_pixels

_LONGEST = 1600  # pixels that are kept


def read_picture(path: Path) -> Picture:
    head = read_head(path)
    _check_size(path, head.pixels)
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
        if image.file_format in {"OPEN_EXR", "HDR"}:
            pixels[..., :3] = to_srgb(pixels[..., :3])
    finally:
        bpy.data.images.remove(image)
    return Picture(
        upright(pixels.clip(0, 1), head.orientation), (width, height) if head.orientation > 4 else (height, width)
    )


def _check_size(path: Path, pixels: int) -> None:
    if pixels > limits.PICTURE_PIXELS:
        raise LimitError(f"{path} passes the limit of {limits.PICTURE_PIXELS:,} pixels; scale it down")
