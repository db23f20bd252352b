"""An asset's looks as image files."""

from typing import NamedTuple

import numpy as np

from ..models.assets.parts import Look
from ..models.assets.texture import ALPHA, COLOR, NORMAL, ROUGHNESS, halved
from .png import encode_png, to_srgb


class Images(NamedTuple):
    """As PNG."""

    color: bytes  # sRGB, with alpha if the look is a cutout
    normal: bytes  # green is up, as in OpenGL
    roughness: bytes


def encode_opacity(look: Look) -> bytes:
    """The alpha in all four channels, since readers of OBJ and FBX disagree on which one counts."""
    return encode_png(look.texture[..., ALPHA, None].repeat(4, axis=2))


def encode_look(look: Look) -> Images:
    texture = look.texture
    color = np.dstack([to_srgb(texture[..., COLOR]), *[texture[..., ALPHA]] * look.cutout])
    roughness = halved(texture[..., ROUGHNESS:]).repeat(3, axis=2)
    return Images(encode_png(color), encode_png(0.5 + 0.5 * texture[..., NORMAL]), encode_png(roughness))
