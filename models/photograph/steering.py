"""Holding a tree inside a photograph's outline as it grows."""

import numpy as np

from ..errors import BudwoodError
from ..foliage.table import Part, organ_model
from ..parameters import Species
from .scores import TreeMask

_POINTS = 120
_NARROWEST = 0.04  # of the height
_DEEP = 0.9  # a broad crown's depth over its width


def steered(species: Species, photo: TreeMask, height: float, widening: float) -> Species:
    """With the photograph's crown as its shape, `height` meters tall. `widening` is a share of that."""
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
    if min(np.ptp(edge.real), np.ptp(edge.imag)) < _NARROWEST * height:
        raise BudwoodError("the crown in this picture is too narrow to steer by; fit without steering")
    outline = ", ".join(f"{point.real:.2f} {point.imag:.2f}" for point in edge.tolist())
    species = species.clamped({"shape.roundness": max(_DEEP * np.ptp(edge.real) / max(np.ptp(edge.imag), 1e-3), 1)})
    return species.updated({"shape.form": "outline", "shape.outline": outline})
