"""An asset's looks as image files."""

import struct
import zlib

import numpy as np

from ..models.assets.engines import ENGINES, Engine
from ..models.assets.parts import Look
from ..models.assets.texture import ALPHA, COLOR, NORMAL, OCCLUSION, ROUGHNESS, TRANSLUCENCY, halved
from ..models.numeric.arrays import Array
from .png import encode_png, to_srgb

TRANSMITTED = 0.4  # the share of the light that the translucency's image is a color of, as glTF splits it
_LARGE = 2**20  # pixels from which a texture is a shared atlas
# Of 255. Finer steps do not show in an atlas, and would double its bytes. Whole ones make differences repeat.
_BARK_STEPS, _CUTOUT_STEPS = {"color": 2, "normal": 5, "orm": 4}, {"color": 5, "normal": 12, "orm": 8}
_COMPRESSION = 6


def encode_images(look: Look, roles: tuple[str, ...], engine: Engine = ENGINES[""]) -> dict[str, bytes]:
    """As PNG, for those of these roles that the look has a use for:

    - `color`: sRGB, with alpha if the look is a cutout;
    - `normal`: green is up, as in OpenGL, unless the engine wants it down;
    - `roughness`: gray;
    - `orm`: occlusion, roughness and metal as red, green and blue, or else the engine's mask map;
    - `translucency`: sRGB;
    - `opacity`: the alpha in all four channels, since readers of OBJ and FBX disagree on which one counts.
    """
    lacking = {"translucency": not look.translucent, "opacity": not look.cutout}
    lacking |= dict.fromkeys(("roughness", "orm"), look.shaded)
    images = {}
    for role in (role for role in roles if not lacking.get(role)):
        pixels = _pixels(look, role, engine)
        if _is_atlas(look) and (step := (_CUTOUT_STEPS if look.cutout else _BARK_STEPS).get(role)):
            pixels = _stepped(pixels, step, role)
        images[role] = _unfiltered_png(pixels) if _is_atlas(look) and look.cutout else encode_png(pixels, _COMPRESSION)
    return images


def _stepped(pixels: Array, step: int, role: str) -> Array:
    """A flat normal stays flat."""
    origin = 128 if role == "normal" else 0
    return (np.rint((255 * pixels - origin) / step) * step + origin) / 255


def _unfiltered_png(pixels: Array) -> bytes:
    """Leaves differ too much from row to row for PNG's filters: without one, their atlas is a quarter smaller."""
    png = encode_png(pixels, 0)
    start, end = png.index(b"IDAT"), png.rindex(b"IEND")
    # A chunk's name follows its length, and its checksum ends it.
    chunk = b"IDAT" + zlib.compress(zlib.decompress(png[start + 4 : end - 8]), _COMPRESSION)
    return (
        png[: start - 4]
        + struct.pack(">I", len(chunk) - 4)
        + chunk
        + struct.pack(">I", zlib.crc32(chunk))
        + png[end - 4 :]
    )


def _is_atlas(look: Look) -> bool:
    rows, columns, _ = look.texture.shape
    return look.shaded or (rows * columns >= _LARGE and (look.cutout or columns > rows))


def _pixels(look: Look, role: str, engine: Engine) -> Array:
    """An atlas of cutouts has its normals at half its size, and the smoother maps at a quarter."""
    texture, halvings = look.texture, int(look.cutout and _is_atlas(look))

    def smaller(channels: slice, times: int) -> Array:
        values = texture[..., channels]
        for _ in range(times):
            values = halved(values)
        return values

    if role == "color":
        return np.dstack([to_srgb(texture[..., COLOR]), *[texture[..., ALPHA]] * look.cutout])
    if role == "opacity":
        return texture[..., ALPHA, None].repeat(4, axis=2)
    if role == "normal":
        return 0.5 + smaller(NORMAL, halvings) * np.array([0.5, -0.5 if engine.green_down else 0.5, 0.5], np.float32)
    if role == "translucency":
        return to_srgb(smaller(TRANSLUCENCY, 1 + halvings) / TRANSMITTED)
    roughness, occlusion = np.moveaxis(smaller(slice(ROUGHNESS, OCCLUSION + 1), 1 + halvings), 2, 0)
    if role == "roughness":
        return np.dstack([roughness] * 3)
    none = np.zeros_like(roughness)
    return np.dstack([none, occlusion, none, 1 - roughness] if engine.mask_map else [occlusion, roughness, none])
