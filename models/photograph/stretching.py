"""Stretching the best grown crown toward a photograph's outline. Unlike a new growth, that answers without chance."""

from collections.abc import Iterator

import numpy as np

from ..foliage.clusters.tree import Tree, drawn, wood_of
from ..numeric.arrays import Array
from ..parameters import Species
from ..shaping.bulging import STRETCHES, CrownFrame
from ..tree.showing import shown_skeleton
from ..tree.skeleton import Skeleton
from .matching import OutlineMatch, OutlineMatcher
from .scores import TreeMask

_PIXELS = 300  # of the tree's height
_STEPS, _GAIN, _HALVING = 14, 1.0, 8  # the last is the steps in which the gain halves
_FREE, _STEERED = 32, 90  # directions


def stretchings(
    grown: Tree, species: Species, photo: TreeMask, height: float
) -> Iterator[tuple[Species, Skeleton, OutlineMatch]]:
    """The tree as it is, and then with ever better `adjust.bulges`. It is to appear `height` meters tall, unless 0."""
    matcher, count = OutlineMatcher(photo, _PIXELS), _STEERED if species.shape.form == "outline" else _FREE
    crown, factors = CrownFrame.of(wood_of(drawn(grown))), np.ones(count)
    for step in range(_STEPS):
        skeleton = shown_skeleton(grown, species)
        yield species, skeleton, (match := matcher.match(skeleton, species, (0,)))
        meters = photo.height / match.pose.scale
        wanted, got = (
            _reaches(outline, matcher.frame.base, meters / matcher.frame.height, crown, count)
            for outline in (matcher.outline, match.outline)
        )
        lacking = wanted / got * (height or meters) / meters
        factors = (factors * lacking ** (_GAIN / (1 + step / _HALVING))).clip(*STRETCHES)
        pairs = (f"{360 * number / count:g} {factor:.3f}" for number, factor in enumerate(factors.tolist()))
        species = species.updated({"adjust.bulges": ", ".join(pairs)})


def _reaches(outline: Array, base: tuple[float, float], pixel: float, crown: CrownFrame, count: int) -> Array:
    """From the crown's middle in so many directions, by the area that lies there. A `pixel` is so many meters."""
    rows, columns = np.nonzero(outline)
    seen = crown.rounded((columns + 0.5 - base[0] + 1j * (base[1] - rows - 0.5)) * pixel)
    share, sector = np.modf(np.angle(seen) / (2 * np.pi) % 1 * count)
    area = sum(
        np.bincount((sector.astype(np.intp) + step) % count, part, count)
        for step, part in enumerate((1 - share, share))
    )
    return np.sqrt(area + 0.05 * np.mean(area) + 1)
