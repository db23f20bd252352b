"""Cards: two crossed quads for each cluster of foliage and twigs, showing a like cluster of the same tree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..foliage.clusters.tree import ClusteredTree, drawn
from ..numeric import groups, raster
from ..numeric.arrays import UP, Array, cross, dot, norm, unit
from .bits import Bits
from .card_pictures import ClusterPainter, Pictures
from .flats import quads
from .painter import View, side_axes, silhouette
from .parts import Look, Piece
from .source import Source
from .texture import atlas

TRIANGLES = 4  # per cluster
_ATLAS_ROWS = 4
_SMALL_SPREAD, _MOST_DRAWN = 1.0, 1_500_000  # pixels; triangles
_MOST_STRETCH = 1.3  # of a picture, and so of its leaves, to fit a cluster
_BARE_APART = 20  # in traits: bare twigs weigh so little that they would otherwise be shown by a picture of leaves
_NEEDLES_SPECULAR = 0.1  # a flat card would shine all at once, where few of its needles do


def build_cards(source: Source, bits: Bits, count: int, flats: Sequence[Piece], shown: Pictures) -> Piece:
    """For at most `count` clusters. `flats` are light stand-ins for the source's models."""
    weight = norm(bits.areas).astype(float)
    cluster = groups.split(_gathered(source, bits, weight, count), weight, count)
    center = groups.means(cluster, bits.center, weight)
    frame, spread = _principal_axes(bits, cluster, center, weight)
    area = np.bincount(cluster, weight)

    color = np.sqrt(groups.means(cluster, bits.color, weight))
    bare = np.bincount(cluster, bits.organ >= 0) == 0
    traits = np.column_stack([np.log(spread) * (1, 1, 0.6), 0.6 * np.log(area), 7 * color, _BARE_APART * bare])
    kind = groups.split(traits, area, shown.clusters)
    pictured = groups.most_typical(kind, traits, groups.means(kind, traits, area))
    painter, pictures, outlines = ClusterPainter(source, flats, shown), [], []
    wanted = pictured[kind[cluster]] == cluster
    sitters = bits.take(wanted)
    for number in pictured.tolist():
        members = sitters.take(cluster[wanted] == number)
        # Both cards hold the cluster's long axis, which is up in their pictures.
        long, wide, thin = frame[number]
        for right in (wide, thin):
            axes = np.array([right, long, np.cross(right, long)])
            picture, view = painter.picture(members, axes)
            pictures.append(picture)
            outlines.append(view.corners() - axes[:2] @ center[number])
    texture, cells = atlas(pictures, _ATLAS_ROWS)
    look = Look("Cards", texture, True, True)
    if source.needled:
        look = replace(look, specular=_NEEDLES_SPECULAR)

    stretch = np.clip(spread / spread[pictured][kind], 1 / _MOST_STRETCH, _MOST_STRETCH)
    reach = frame * stretch[:, :, None]
    shows = 2 * kind[:, None] + (0, 1)
    outline = np.array(outlines)[shows]  # (clusters, card, corner, 2)
    offsets = outline[..., :1] * reach[:, 1:, None] + outline[..., 1:] * reach[:, None, None, 0]
    # A card moves with its sunlit part and has that part's light, since that is what shows of a large one.
    light = source.skeleton.light[source.axes.shoot[bits.ring]]
    places = np.column_stack([bits.center, source.size * light])
    ring = bits.ring[groups.most_typical(cluster, places, groups.means(cluster, places, weight * (light + 0.01) ** 2))]
    outward = _crown_normals(source, center[:, None, None] + offsets, center, ring)
    return _fitted(source, look, bits, center, offsets, cells[shows], outward, ring)


def _gathered(source: Source, bits: Bits, weight: Array, count: int) -> Array:
    """Each bit at the middle of the tree's cluster that it is part of, so that a card shows whole sprays.

    With more cards than the tree has clusters, each stays where it is.
    """
    if not isinstance(tree := drawn(source.skeleton), ClusteredTree):
        return bits.center
    shoot, first = source.axes.shoot[bits.ring + 1], tree.rows()[1]
    if len(first) < count:
        return bits.center
    number = first.searchsorted(shoot, "right") - 1
    inside = (number >= 0) & (shoot < (first + np.diff(tree.library.first)[tree.clusters.cluster])[number])
    _, spray = np.unique(np.where(inside, first[number], shoot), return_inverse=True)
    middles = groups.means(spray, bits.center, weight)
    return middles[spray] if len(middles) >= count else bits.center


def _principal_axes(bits: Bits, cluster: Array, center: Array, weight: Array) -> tuple[Array, Array]:
    """Each cluster's axes as rows (clusters, 3, 3), longest first and pointing as its twigs do; and its deviations."""
    offset: Array = bits.center - center[cluster].astype(np.float32)
    terms = [offset.T, *((bits.frame[:, row] * bits.spread[:, row, None]).T for row in range(3))]
    total, covariance = np.bincount(cluster, weight), np.empty((len(center), 3, 3))
    for i, j in zip(*np.triu_indices(3), strict=True):
        products = sum(term[i] * term[j] for term in terms)
        covariance[:, i, j] = covariance[:, j, i] = np.bincount(cluster, weight * products) / total
    variance, columns = np.linalg.eigh(covariance)
    frame = columns.transpose(0, 2, 1)[:, ::-1].copy()
    for row, wanted in enumerate((groups.means(cluster, bits.frame[:, 1], weight), UP, UP)):
        frame[:, row] *= np.copysign(1, dot(frame[:, row], wanted))[:, None]
    return frame, np.sqrt(np.maximum(variance[:, ::-1], 1e-10))


def _crown_normals(source: Source, corners: Array, center: Array, ring: Array) -> Array:
    """Out of the crown as a whole, and toward the light that reaches each clump."""
    middle, extent = center.mean(axis=0), center.std(axis=0) + 0.05 * source.size
    rounded = unit(((corners - middle) / extent**2).reshape(-1, 3)).reshape(corners.shape)
    light = unit(source.skeleton.toward_light[source.axes.shoot[ring]] * (2.5, 2.5, 1))
    return unit((rounded + 0.7 * light[:, None, None] + 0.05 * UP).reshape(-1, 3)).reshape(corners.shape)


def _fitted(
    source: Source, look: Look, bits: Bits, center: Array, offsets: Array, cells: Array, normal: Array, ring: Array
) -> Piece:
    """The cards, at the one scale at which they hide as much as the foliage does."""
    # Engines flip the normal of a back face. So each card's front is the side that is seen from the ground outside,
    # and a card that shows both sides gets normals that do not point straight down when flipped.
    front = unit(cross(offsets[:, :, 1] - offsets[:, :, 0], offsets[:, :, 3] - offsets[:, :, 0]).reshape(-1, 3))
    normal = normal.reshape(-1, 4, 3)
    facing = dot(front, normal.mean(axis=1) * (1, 1, 0) - 0.15 * UP)
    backward = np.repeat(facing < 0, 2)
    normal[..., 2] *= np.minimum(0.3 + 1.5 * np.abs(facing), 1)[:, None]
    normal = unit((normal + 0.4 * (front * np.sign(facing)[:, None])[:, None]).reshape(-1, 3))

    def scaled(scale: float) -> Piece:
        corners = center[:, None, None] + scale * offsets
        piece = quads(look, corners.reshape(-1, 4, 3), cells.reshape(-1, 2, 2), normal.reshape(-1, 4, 3))
        piece.triangles[backward] = piece.triangles[backward, ::-1]
        piece.ring[:] = np.repeat(ring, 8)
        piece.flutter[:] = np.minimum(norm(offsets), 0.15).ravel()
        return piece

    views = [View.around(scaled(1.2).position, side_axes(degrees), 160) for degrees in (0, 60, 120)]
    wanted = _cover(source, bits, views)
    scale, power, before = 1.0, 1.0, None
    for _ in range(4):
        shown = sum(np.count_nonzero(silhouette([scaled(scale)], view)) for view in views)
        excess = np.log((shown + 1) / (wanted + 1))
        if abs(excess) < 0.01:
            break
        if before and before[0] != scale:
            power = np.clip((excess - before[1]) / np.log(scale / before[0]), 0.3, 2)
        before, scale = (scale, excess), float(np.clip(scale * np.exp(-excess / power), 0.6, 1.6))
    return scaled(scale)


def _cover(source: Source, bits: Bits, views: Sequence[View]) -> int:
    """The pixels that the bits hide in all these views.

    A small one counts as a square. A palm's long leaves are drawn, as their squares would pile up along each frond.
    """
    long = (bits.organ >= 0) & (bits.spread.max(axis=1) > _SMALL_SPREAD * views[0].pixel_area ** 0.5)
    copies = source.copies(bits.organ[long])
    if sum(each.triangle_count for each in copies) > _MOST_DRAWN:
        long, copies = np.zeros_like(long), []
    pieces, small, pixels = [each.realized() for each in copies], bits.take(~long), 0
    for view in views:
        areas = small.seen_along(view.axes[2]) / view.pixel_area
        squares = raster.squares(view.project(small.center), areas, (view.pixels, view.pixels))
        pixels += np.count_nonzero(squares | silhouette(pieces, view))
    return pixels
