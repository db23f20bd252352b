"""An asset's looks as image files."""

import numpy as np

from ..models.assets.engines import ENGINES, Engine
from ..models.assets.parts import Look
from ..models.assets.texture import ALPHA, COLOR, NORMAL, OCCLUSION, ROUGHNESS, TRANSLUCENCY, halved
from ..models.numeric.arrays import Array
from .png import encode_png, to_srgb

TRANSMITTED = 0.4  # the share of the light that the translucency's image is a color of, as glTF splits it
_LARGE = 2**20  # pixels from which a texture is a shared atlas
# Finer steps do not show in an atlas, and would double its bytes.
_BARK_STEPS, _CUTOUT_STEPS = {"color": 128, "normal": 48, "orm": 64}, {"color": 56, "normal": 24, "orm": 32}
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
        if _is_atlas(look) and (steps := (_CUTOUT_STEPS if look.cutout else _BARK_STEPS).get(role)):
            pixels = np.rint(pixels * steps) / steps
        images[role] = encode_png(pixels, _COMPRESSION)
    return images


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
