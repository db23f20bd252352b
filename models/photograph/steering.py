"""Holding a tree inside a photograph's outline as it grows."""

import numpy as np

from ..foliage.table import Part, organ_model
from ..growth.reach import top
from ..parameters import Species
from .scores import TreeMask
from .traits import clamped

_POINTS = 120


def steered(species: Species, photo: TreeMask, height: float, widening: float) -> Species:
    """With the photograph's crown as its shape, `height` meters tall or else a little under what it would reach.

    `widening` is a share of that height.
    """
    height = height or (
        0.9 * top(species, species.age) if species.crown.enabled else species.age * species.stem.length / 2
    )
    crown = photo.outline.copy()
    crown[photo.box[3] - int(0.9 * photo.crown_base * photo.height) :] = False
    rows, columns = np.nonzero(crown)
    points = ((columns + 0.5 - photo.base[0]) + 1j * (photo.base[1] - rows - 0.5)) * (height / photo.height)
    center, stretch = points.mean(), points.real.std() / max(points.imag.std(), 1e-6) + 1e-3
    # The farthest point in each direction from the middle, with directions spread evenly around a narrow crown too.
    offsets = points - center
    sector = (np.arctan2(offsets.imag * stretch, offsets.real) / (2 * np.pi) % 1 * _POINTS).astype(int) % _POINTS
    order = np.lexsort((np.abs(offsets), sector))
    edge = offsets[order[np.diff(sector[order], append=-1) != 0]]
    # Wood stops short of its shape, and leaves reach beyond the wood.
    slack = (0.016 + widening) * height - 0.35 * organ_model(species, Part.LEAF).reach
    edge = center + edge * (1 + slack / np.maximum(np.abs(edge), 0.05 * height))
    outline = ", ".join(f"{point.real:.2f} {point.imag:.2f}" for point in edge.tolist())
    reach = float(np.abs(edge.real).max()) * (species.crown.height / max(height, 0.1)) ** 1.15 * 0.95
    roomy = {"crown.spread": reach, "crown.fullness": 1.3 * species.crown.fullness, "crown.unevenness": 0.15}
    lowest = photo.crown_base * height
    roomy |= {
        "shedding.bole": 0.7 * lowest,
        "gravity.clearance": 0.4 * lowest,
        "crown.widest": center.imag / height - 0.12,
    }
    return clamped(species, roomy).updated({"shape.form": "outline", "shape.outline": outline})
