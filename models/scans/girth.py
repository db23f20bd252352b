"""The radii that a measured tree lacks, from those that it has."""

import numpy as np

from ..numeric import links
from ..numeric.arrays import Array, norm
from ..tree.skeleton import Skeleton

FILLED = "interpolated along the axis, or else by the pipe model"  # for notes
THINNEST = 5e-5  # meters of radius
_TWIG_RADIUS = 0.002  # meters, where a file has no girth at all


def complete_girth(tree: Skeleton) -> None:
    """Fill in each NaN: along an axis, linearly between measurements, and by the pipe model beyond them."""
    begins = ~tree.follows | (tree.parent < 0)
    ends = np.column_stack([np.where(begins & np.isnan(tree.radius0), tree.radius1, tree.radius0), tree.radius1])
    if np.isnan(ends).any():
        ends = _filled(tree, ends.ravel()).reshape(-1, 2)
    tree.radius0, tree.radius1 = ends[:, 0].clip(THINNEST), ends[:, 1].clip(THINNEST)


def _filled(tree: Skeleton, measured: Array) -> Array:
    """Shape (2n,): the radius at each piece's start and then at its tip. These ends form a tree too."""
    known, pipes = ~np.isnan(measured), np.sqrt(tree.carried(tree.terminal)).repeat(2)
    if not known.any():
        return _TWIG_RADIUS * pipes
    starts, mother = 2 * np.arange(len(tree)), tree.parent
    before = np.column_stack([np.where(tree.follows & (mother >= 0), 2 * mother + 1, -1), starts]).ravel()
    after = np.full(len(before), -1)
    after[before[before >= 0]] = np.flatnonzero(before >= 0)
    along = links.inherited(before, np.column_stack([np.zeros(len(tree)), norm(tree.tip - tree.start)]).ravel())
    below, above = links.nearest(before, known), links.nearest(after, known)
    share = (along - along[below]) / np.maximum(along[above] - along[below], 1e-12)
    between = measured[below] + share * (measured[above] - measured[below])

    # A branch is borne by the start of her mother, unless she leaves from the very tip.
    bearer = np.column_stack([np.where(mother < 0, -1, 2 * mother + (tree.place >= 1)), starts]).ravel()
    per_pipe, nearest = measured / pipes, np.maximum(below, above)
    beyond = pipes * np.where(nearest < 0, np.median(per_pipe[known]), per_pipe[nearest])
    beyond = np.maximum(beyond, links.greatest_carried(bearer, np.nan_to_num(measured)))
    radius = np.where(known, measured, np.where((below < 0) | (above < 0), beyond, between))

    # None is thicker than what bears it, down to the nearest measurement.
    bearer[known] = -1
    radius = links.least_inherited(bearer, radius)
    at_place = radius[2 * mother] + tree.place * (radius[2 * mother + 1] - radius[2 * mother])
    radius[starts] = np.where(bearer[starts] < 0, radius[starts], np.minimum(radius[starts], at_place))
    return links.least_inherited(bearer, radius)
