"""A made-up photograph."""

import numpy as np
from PIL import Image, ImageDraw


def painted(leaves=(60, 110, 35)):
    """A lopsided, mottled crown on a trunk, over a meadow; and its mask."""
    mask = Image.new("L", (150, 200))
    draw = ImageDraw.Draw(mask)
    draw.ellipse((25, 20, 115, 120), 255)
    draw.ellipse((80, 70, 135, 125), 255)
    crown = np.asarray(mask) > 0
    draw.rectangle((67, 100, 74, 180), 255)
    picture = np.linspace((110, 160, 235), (200, 215, 240), 200)[:, None].repeat(150, axis=1)
    picture[150:] = 140, 170, 80
    picture[np.asarray(mask) > 0] = 45, 35, 30
    picture[crown] = np.outer(np.random.default_rng(0).uniform(0.5, 1.3, crown.sum()), leaves).clip(0, 255)
    return Image.fromarray(picture.astype(np.uint8)), mask
