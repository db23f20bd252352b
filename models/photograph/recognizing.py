"""How much a photograph looks like each preset's renders, to a pretrained image model."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..numeric.arrays import Array, Table
from .network import SIDE, Network
from .pixels import resampled
from .scores import TreeMask

EMBEDDINGS = Path(__file__).with_name("embeddings.npz")  # written by docs/embeddings.py
_MARGIN = 1.06  # as a render frames a tree
_BEYOND = (0.75, 0.83, 0.93)  # sRGB of a sky, for what lies outside the photograph
_SHRINKAGE = 1.0  # times the mean variance within a species is added in every direction, as the renders are few


@dataclass
class Embeddings(Table):
    """A row for each render of a preset."""

    species: Array  # its `Species.name`
    season: Array
    embedding: Array  # (n, 384)


def embeddings() -> Embeddings:
    with np.load(EMBEDDINGS) as columns:
        return Embeddings(**columns)


def resemblances(network: Network, picture: Array, figure: TreeMask) -> dict[tuple[str, str], float]:
    """To each species in each season, in standard deviations over all of them. The picture is sRGB (rows, columns, 3).

    It is a cosine, in a space in which what varies among one species' renders counts for little.
    """
    known, square = embeddings(), _square(picture, figure)
    seen = (network.embedding(square) + network.embedding(square[:, ::-1])) / 2
    kinds, group = np.unique(np.column_stack([known.species, known.season]), axis=0, return_inverse=True)
    renders, group = known.embedding.astype(float), group.ravel()
    members = np.arange(len(kinds))[:, None] == group
    means = members @ renders / members.sum(axis=1, keepdims=True)
    scatter = np.cov((renders - means[group]).T)
    scatter += _SHRINKAGE * np.diag(scatter).mean() * np.eye(len(scatter))
    ways = np.linalg.solve(np.linalg.cholesky(scatter), (np.vstack([seen, means]) - renders.mean(axis=0)).T).T
    cosines = ways[1:] @ ways[0] / np.linalg.norm(ways[1:], axis=1)
    return dict(zip(map(tuple, kinds.tolist()), ((cosines - cosines.mean()) / cosines.std()).tolist(), strict=True))


def _square(picture: Array, figure: TreeMask) -> Array:
    """Around the tree, with its surroundings: a cutout's hard edge misleads the model more than a neighbor does."""
    left, top, right, bottom = figure.box
    side = int(_MARGIN * max(right - left, bottom - top)) + 1
    row, column = (top + bottom + side) // 2, (left + right + side) // 2
    padded = np.pad(picture - _BEYOND, ((side,), (side,), (0,))) + _BEYOND
    return resampled(padded[row : row + side, column : column + side], (SIDE, SIDE))
