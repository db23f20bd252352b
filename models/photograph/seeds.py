"""Seeds worth trying. A seed sets a crown's lobes before it grows, so thousands can be looked at for one trial."""

import numpy as np

from ..growth import reach
from ..numeric.arrays import Array, vectors
from ..parameters import Species
from .judge import TURNS
from .traits import clamped

_RAYS, _LOOKED_AT = 36, 1_200
_DEPTHS = np.radians([-25, 0, 25])  # toward the viewer; a lobe there shows in the outline too


def promising(species: Species, wanted: Array, usual: Array) -> list[tuple[int, float]]:
    """Seeds with a turn in degrees, best first, whose lobes would take the outline `usual` toward `wanted`."""
    rows, columns = np.nonzero(wanted)
    middle, size = (columns.mean(), rows.mean()), (columns.std() + 1, rows.std() + 1)
    lacking = np.log(_radii(wanted, middle, size) / _radii(usual, middle, size)).clip(-0.4, 0.4)
    turn, depth, angle = np.meshgrid(np.radians(TURNS), _DEPTHS, _angles(), indexing="ij")
    flat = (np.cos(depth) * np.cos(angle) + 1j * np.sin(depth)) * np.exp(-1j * turn)
    directions = vectors(*(part.ravel() for part in (flat.real, flat.imag, np.cos(depth) * np.sin(angle))))
    directions, found = directions.astype(np.float32), []
    for seed in range(_LOOKED_AT):
        bulge = (reach.lobes(directions, seed, species.crown.unevenness).reshape(turn.shape) * np.cos(depth)).max(
            axis=1
        )
        misfit = np.var(0.8 * np.log(bulge) - lacking, axis=1)
        found.append((float(misfit.min()), seed, TURNS[np.argmin(misfit)]))
    return [(seed, turn) for _, seed, turn in sorted(found)]


def reseeded(species: Species, seed: int) -> Species:
    """Another individual of the same stature; a seed alone would also make it taller or broader."""
    other = species.updated({"seed": seed})
    height, spread = np.divide(reach.stature(species), reach.stature(other))
    return clamped(
        other, {"crown.height": species.crown.height * height, "crown.spread": species.crown.spread * spread}
    )


def _angles() -> Array:
    return np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)


def _radii(outline: Array, middle: tuple[float, float], size: tuple[float, float]) -> Array:
    """From the area in each sector, which a trunk hardly changes."""
    rows, columns = np.nonzero(outline)
    sector = np.rint(np.arctan2((middle[1] - rows) / size[1], (columns - middle[0]) / size[0]) / (2 * np.pi) * _RAYS)
    return np.sqrt(np.bincount(sector.astype(int) % _RAYS, outline[rows, columns], _RAYS) + 1)
