"""The settings `adjust.*`. Each changes what it names, and leaves the height and the width to their own keys."""

import numpy as np

from ..errors import LimitError
from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..foliage.leaflets import has_fronds
from ..foliage.placement import leafy_shoots
from ..foliage.table import Part, organ_model
from ..numeric.arrays import rows_of
from ..parameters import Species
from ..parameters.shaping import Adjust
from ..tree.skeleton import Skeleton
from .bulging import bulged
from .density import with_density
from .gnarl import gnarled
from .reshaping import thickened, with_stubs_as, with_wood
from .size import Outline, Size, sized, stretched, with_twigs_stretched
from .trunk import above, lifted, trimmed

_MOST_CLEAR = 0.9  # of the height
_LEAST_SIZE, _MOST_SIZE = 0.02, 50  # times that as grown
# A crown is as dense as it was if its leaves go with its surface. In a smaller one they crowd, and so more must stay.
_SMALLER_CROWN = 0.7  # a power of the change in surface


def adjusted(grown: Tree, species: Species) -> tuple[Tree, float]:
    """Also returns the factor on the leaves of each shoot, which only a tree without clusters needs."""
    if species.adjust.bulges:  # first, so that the height and the width still come out as asked
        grown = with_wood(grown, bulged(wood_of(grown), species.adjust.bulges))
        grown = above(grown, 0) if species.gravity.ground else grown
    adjust, tree, several = species.adjust, grown, species.stem.count > 1
    if adjust == Adjust(bulges=adjust.bulges):
        return grown, 1.0
    before = Outline.of(grown).size
    size, level = Size(adjust.height or before.height, adjust.width or before.width), adjust.clear_trunk
    up, across = (_stretch(*each) for each in zip(Size._fields, size, before, strict=True))
    if level and level > _MOST_CLEAR * size.height:
        raise LimitError(f"adjust.clear_trunk passes the limit of nine tenths of the height, {size.height:.3g} m")

    if adjust.girth != 1:
        tree = thickened(tree, adjust.girth)
    unstretched = wood_of(tree)
    if adjust.gnarl:
        tree = with_wood(tree, gnarled(unstretched, adjust.gnarl))
    tree, outline = sized(with_twigs_stretched(stretched(tree, across, up), across, up), size)
    if level:
        tree = sized(lifted(tree, level, size.height, several), size, level)[0]
    tree = _with_stubs_of(tree, unstretched)
    if level or (species.gravity.ground and (up < 1 or adjust.gnarl)):
        cleared = trimmed(tree, level, several) if level else above(tree, 0)
        tree, outline = sized(cleared, size, level)
        tree = _with_stubs_of(tree, wood_of(cleared))

    if has_fronds(wood_of(tree)):  # its leaflets go with the length of its fronds
        return tree, adjust.density
    surface = across ** (4 / 3) * up ** (2 / 3)
    factor = adjust.density * max(surface, surface**_SMALLER_CROWN)
    if (across, up) != (1, 1):
        factor *= _leaves(grown, species) / _leaves(tree, species)
    if not isinstance(tree, ClusteredTree):
        return tree, factor
    return with_density(tree, factor, outline, level) if factor != 1 and len(tree.clusters) else tree, 1.0


def _with_stubs_of(tree: Tree, before: Skeleton) -> Tree:
    """A stretch must not draw a scar out of the bark."""
    return with_wood(tree, with_stubs_as(wood_of(tree), before, rows_of(before.stubs)))


def _stretch(name: str, wanted: float, grown: float) -> float:
    if wanted == grown:
        return 1.0
    if not _LEAST_SIZE * grown <= wanted <= _MOST_SIZE * grown:
        span = f"{_LEAST_SIZE:g} to {_MOST_SIZE} times the {name} as grown, {grown:.3g} m"
        raise LimitError(f"adjust.{name} passes the limits of {span}; 0 leaves it so")
    return wanted / grown


def _leaves(tree: Tree, species: Species) -> float:
    """Their mean area on a shoot of the tree or its library, in blades. It rises with the shoots' length."""
    shoots = tree.library.shoots if isinstance(tree, ClusteredTree) else tree
    _, count, scale = leafy_shoots(shoots, species, organ_model(species, Part.LEAF).area)
    return float(np.mean(count * scale**2)) if count.any() else 1.0
