"""Stretching a tree to a height and a width, as `measure` reports them. Lengths are in meters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..foliage.clusters.library import Library
from ..foliage.clusters.placing import Clusters
from ..foliage.clusters.tree import ClusteredTree, Tree, wood_of
from ..foliage.leaflets import has_fronds
from ..numeric.arrays import UP, Array, norm, pick, rotated, rows_of, vectors
from ..tree.skeleton import Kind, Skeleton
from .reshaping import with_runs, with_tips, with_wood

_BEARINGS = np.linspace(0, 2 * np.pi, 16, endpoint=False)
OUTWARD = np.vstack([vectors(np.cos(_BEARINGS), np.sin(_BEARINGS), 0 * _BEARINGS), UP])
_CLOSE_ENOUGH, _MOST_TRIES = 5e-4, 12  # of the size
_MOST_STRETCH = 2.0  # in one try
# In a larger crown twigs lengthen by this power of its stretch. In a smaller one they shorten as it does, to fit.
_TWIG_STRETCH = 0.8
_MOST_TWIGS = 0.6  # the share of its width that the twigs of a narrow crown may take, or they are made smaller
_CROWN_KEPT = 1.1  # times the stem's share of the height: how far a palm's crown keeps its proportions


class Size(NamedTuple):
    height: float
    width: float


class Outline(NamedTuple):
    """How far the wood that is counted reaches along each of `OUTWARD`."""

    reach: Array
    cluster: Array  # the instance that reaches so far, or -1
    own: Array  # the part of the reach that is that cluster's own

    @classmethod
    def of(cls, tree: Tree) -> "Outline":
        wood = wood_of(tree)
        points = np.vstack([wood.start[:1], pick(wood.tip, rows_of(wood.counted))])
        reach, cluster, own = (OUTWARD @ points.T).max(axis=1), np.full(len(OUTWARD), -1), np.zeros(len(OUTWARD))
        if isinstance(tree, ClusteredTree):
            side, row, base, beyond = passing(tree, tree.clusters, OUTWARD, reach)
            order = (base + beyond).argsort()  # of several writes, the last and so the furthest stays
            side = side.take(order)
            reach[side], cluster[side], own[side] = (each.take(order) for each in (base + beyond, row, beyond))
        return cls(reach, cluster, own)

    @property
    def size(self) -> Size:
        return Size(float(self.reach[-1]), 2 * float(self.reach[:-1].mean()))


def passing(tree: ClusteredTree, clusters: Clusters, directions: Array, limits: Array) -> tuple[Array, ...]:
    """Each pair of a unit direction (k, 3) and a cluster whose twigs pass its limit (k,).

    Returns the pair's two numbers, how far along the direction the cluster starts, and how much further it reaches.
    """
    tips = tree.library.padded_tips
    middle = (tips.min(axis=1) + tips.max(axis=1)) / 2
    radius, size = norm(tips - middle[:, None]).max(axis=1), np.abs(clusters.scale)
    bases = tree.scaffold.along(clusters.host, clusters.place)
    # Few come near enough to be worth a look at each twig.
    longest = size * (radius + norm(middle)).take(clusters.cluster)
    near = rows_of((directions @ bases.T - limits[:, None]).max(axis=0) > -longest)
    centers = clusters.placed(pick(middle, clusters.cluster.take(near)), near, bases)
    side, row = np.nonzero(directions @ centers.T + (size * radius.take(clusters.cluster)).take(near) > limits[:, None])
    row = near.take(row)
    x, y, z = (rotated(axis[None], pick(clusters.rotation, row)) for axis in np.eye(3, dtype=np.float32))
    way = pick(directions, side)
    local = np.einsum("ank,nk->na", np.array([x * np.sign(clusters.scale.take(row))[:, None], y, z]), way)
    beyond = (tips[clusters.cluster.take(row)] @ local[:, :, None].astype(np.float32)).max(axis=(1, 2)) * size.take(row)
    base = np.einsum("nk,nk->n", pick(bases, row), way)
    out = base + beyond > limits.take(side)
    return side[out], row[out], base[out], beyond[out]


def stretched(tree: Tree, across: float, up: float) -> Tree:
    """By these factors, about its base. Its clusters stay as they are."""
    wood, factors = wood_of(tree), np.array([across, across, up])
    start, tip = (wood.start[0] + (each - wood.start[0]) * factors for each in (wood.start, wood.tip))
    if has_fronds(wood):
        return with_runs(wood, (wood.tip - wood.start) * _frond_factors(wood, factors))
    return with_wood(tree, replace(wood, start=start, tip=tip))


def _frond_factors(wood: Skeleton, factors: Array) -> Array:
    """For each shoot (n, 3). A taller palm has a longer stem under the same crown, as far as it has a stem."""
    stem = (wood.kind != Kind.FROND) & wood.alive
    share = wood.tip[stem, 2].max(initial=0) / max(wood.tip[:, 2].max(), 1e-9)
    across, _, up = factors
    return np.where(stem[:, None], factors, (across, across, up * (across / up) ** (_CROWN_KEPT * share)))


def with_twigs_stretched(tree: Tree, across: float, up: float) -> Tree:
    """With the clusters that suit a crown which is stretched by these factors."""
    if not isinstance(tree, ClusteredTree):
        return tree
    factors = np.array([min(each, each**_TWIG_STRETCH) for each in (across, across, up)])
    shoots, sprays = tree.library.shoots, tree.library.sprays
    center = sprays.center * factors
    sprays = replace(sprays, center=center, reach=sprays.reach * norm(center) / np.maximum(norm(sprays.center), 1e-9))
    shoots = replace(shoots, start=shoots.start * factors, tip=shoots.tip * factors)
    return replace(tree, library=Library(shoots, tree.library.first, sprays))


def sized(tree: Tree, size: Size, level: float = 0.0) -> tuple[Tree, Outline]:
    """Stretched until it has that size. Wood under the height `level` keeps its height."""
    for _ in range(_MOST_TRIES):
        outline = Outline.of(tree)
        now, twigs = outline.size, Size(outline.own[-1], 2 * outline.own[:-1].mean())
        if np.allclose(now, size, rtol=_CLOSE_ENOUGH, atol=1e-9):
            break
        # On an upright whip no stretch of the wood adds any width, so there the twigs must give all of it.
        whip = now.width - twigs.width < _CLOSE_ENOUGH * twigs.width
        fit = (1 if whip else _MOST_TWIGS) * size.width / max(twigs.width, 1e-9)
        if isinstance(tree, ClusteredTree) and (abs(fit - 1) if whip else 1 - fit) > _CLOSE_ENOUGH:
            tree = replace(tree, clusters=replace(tree.clusters, scale=tree.clusters.scale * np.float32(fit)))
            continue
        up = _factor(size.height - twigs.height - level, now.height - twigs.height - level)
        tree = stretched(tree, _factor(size.width - twigs.width, now.width - twigs.width), 1 if level else up)
        if level:
            tips = wood_of(tree).tip.copy("K")
            tips[:, 2] += (up - 1) * np.maximum(tips[:, 2] - level, 0)
            tree = with_wood(tree, with_tips(wood_of(tree), tips))
    return tree, outline


def _factor(wanted: float, now: float) -> float:
    return float(np.clip(wanted / now, 1 / _MOST_STRETCH, _MOST_STRETCH)) if now > 1e-9 else 1.0
