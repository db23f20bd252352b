"""Quick cutouts of a tree in any season and light, from specks on its real leaves, flowers and wood.

docs/likenesses.py measures them, to make the table by which `choosing` tells species apart.
Unlike `shaded`, they show the shapes and the sheen of single leaves and fronds, in a twentieth of the time of Cycles.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..foliage.clusters.organs import all_organs
from ..foliage.table import Foliage, Part, organ_model
from ..numeric.arrays import Array, Table, changes, cross, norm, perpendicular, pick, rotated, smoothstep, turn, unit
from ..numeric.rotations import about_z
from ..parameters import Species
from ..tree.skeleton import Skeleton
from ..wood.axes import trace_axes
from .shaded import depth_toward
from .viewpoint import Viewpoint

_SPECKS = {Part.LEAF: 6.0, Part.FLOWER: 2.5}  # at most, for each pixel of the picture
_WOOD_SPECKS = 1.5
_SOLID, _TWIGGY = 2.5, 0.7  # factors on what wood hides: chance must leave no holes in a limb, and twigs overlap
_FURROWED = 0.6  # how much of bark's color its furrows leave
_PER_PIXEL = 5  # specks on a pixel's worth of surface, past which more show nothing new
_SHADOW_CELLS = 70  # along the tree's size
_SUNLIGHT, _SKYLIGHT, _OVERCAST = np.array([3.6, 3.4, 3.0]), np.array([0.55, 0.6, 0.7]), 1.0
_THROUGH, _GLOW = 0.5, 0.07  # the share of the optical depth that counts against the sky's light; what always arrives
_TRANSLUCENT = 0.5  # how bright a leaf is when lit from behind


class View(NamedTuple):
    """The default has the sun over the viewer's left shoulder."""

    turn: float = 0.0  # degrees about Z
    distance: float = 2.4  # sizes of the tree
    sun_side: float = -45.0  # degrees to the right of behind the viewer
    sun_height: float = 45.0  # degrees
    clouds: float = 0.0  # from clear to overcast


_USUAL = View()


@dataclass
class Specks(Table):
    points: Array  # (n, 3) meters
    normals: Array  # (n, 3)
    area: Array  # m² of surface, counted on one side of a leaf and on half the girth of wood
    colors: Array  # (n, 3) linear
    facing: Array  # how far its own normal sets its light, from 0 for a speck that stands for many leaves, to 1


class CutoutPainter:
    """A grown tree, ready for pictures in which the geometric mean of its height and width is `pixels`."""

    def __init__(self, skeleton: Skeleton, species: Species, pixels: int, random: np.random.Generator) -> None:
        self._species, self._pixels, self._random = species, pixels, random
        self._organs = all_organs(skeleton, trace_axes(skeleton, species.wood), species)
        extent = np.ptp(np.vstack([skeleton.start[:1], skeleton.tip]), axis=0)
        self._size = max(float(extent.max()), float(skeleton.length.max()))
        self._pixel_area = max(extent[2] * extent[:2].mean(), 0.05 * self._size**2) / pixels**2
        radii = (skeleton.radius0 + skeleton.radius1) / 2
        thick = 4 * radii**2 > self._pixel_area
        pieces = ((thick, _SOLID), (~thick, _TWIGGY))
        self._wood = [self._wood_specks(skeleton, radii * on, hiding) for on, hiding in pieces if on.any()]

    def at(self, time_of_year: float, fullness: float = 1.0) -> Specks:
        """With the share `fullness` of its leaves and flowers."""
        sizes = self._organs.size_at(time_of_year) * (self._random.random(len(self._organs)) < fullness)
        shown = {part: sizes * (self._organs.part == part) for part in _SPECKS}
        organs = [self._organ_specks(part, size, time_of_year) for part, size in shown.items() if size.any()]
        return Specks.join([*self._wood, *organs])

    def cutout(self, specks: Specks, view: View = _USUAL) -> Array:
        """In sRGB and alpha from 0 to 1, shape (rows, columns, 4) from the top down."""
        turning = about_z(np.radians([view.turn]))[0].T.astype(np.float32)
        points, normals = specks.points @ turning, specks.normals @ turning
        across, up = Viewpoint(view.distance * self._size, 0.12 * float(points[:, 2].max())).flattened(points).T
        scale = self._pixels / np.sqrt(np.ptp(across) * np.ptp(up))
        row, column = ((up.max() - up) * scale).astype(np.intp), ((across - across.min()) * scale).astype(np.intp)
        shape = row.max() + 1, column.max() + 1
        pixel = row * shape[1] + column
        order = np.argsort(pixel + (points[:, 1] - points[:, 1].min()) / (1.01 * np.ptp(points[:, 1]) + 1e-6))
        pixel, cover = pixel[order], (specks.area * _slant(specks.facing, normals[:, 1]) * scale**2)[order]
        before, first = np.cumsum(cover, dtype=float) - cover, changes(pixel)
        before -= np.maximum.accumulate(np.where(first, before, 0))
        weight = np.minimum(cover, 1 - before)
        seen, weight, pixel = order[weight > 0], weight[weight > 0], pixel[weight > 0]

        side, height = np.radians([view.sun_side, view.sun_height])
        sun = np.array([np.sin(side) * np.cos(height), -np.cos(side) * np.cos(height), np.sin(height)])
        shade, cell = specks.area / 2, self._size / _SHADOW_CELLS
        toward_sun, toward_sky = (
            depth_toward(direction, points, shade, size)[seen]
            for direction, size in ((sun, cell), (unit(np.array([[0, -0.5, 1]]))[0], 2 * cell))
        )
        lit = normals[seen] @ sun * -np.sign(normals[seen, 1])
        lit = _slant(specks.facing[seen], np.maximum(lit, -_TRANSLUCENT * lit))
        light = np.outer((1 - view.clouds) * lit * np.exp(-toward_sun), _SUNLIGHT)
        light += np.outer(_GLOW + np.exp(-_THROUGH * toward_sky), _SKYLIGHT + _OVERCAST * view.clouds)
        values = np.column_stack([light * specks.colors[seen], np.ones(len(seen))])
        picture = np.dstack([np.bincount(pixel, weight * each, np.prod(shape)).reshape(shape) for each in values.T])
        colors = picture[..., :3] / np.maximum(picture[..., 3:], 1e-9)
        # As a camera would, it spares the highlights of blossom.
        picture[..., :3] = (colors / max(np.quantile(colors, 0.99), 1)) ** (1 / 2.2)
        return picture.clip(0, 1)

    def _drawn(self, areas: Array, most: float) -> tuple[Array, float]:
        """The piece that each speck lies on, in proportion to their `areas`, and the area of a speck."""
        total = np.cumsum(areas, dtype=float)
        count = int(min(most * self._pixels**2, _PER_PIXEL * total[-1] / self._pixel_area)) + 1
        return total.searchsorted((np.arange(count) + 0.5) * total[-1] / count), total[-1] / count

    def _wood_specks(self, skeleton: Skeleton, radii: Array, hiding: float) -> Specks:
        bark = self._species.bark
        on, area = self._drawn(np.pi * radii * skeleton.length, _WOOD_SPECKS)
        place, angle = self._random.random((2, len(on)))
        along = unit(pick(skeleton.tip, on) - pick(skeleton.start, on))
        side = perpendicular(along)
        normals, radius = turn(side, cross(along, side), 2 * np.pi * angle), radii[on]
        points = skeleton.along(on, place) + radius[:, None] * normals
        old = smoothstep(0.5 * bark.old_radius, bark.old_radius, radius) * (points[:, 2] < (bark.old_height or np.inf))
        colors = _mixed(bark.young_color, bark.color, old)
        colors = _mixed(bark.twig_color, colors, smoothstep(0, bark.twig_radius, radius))
        return _specks(points, normals, hiding * area, _FURROWED * colors, 4 * radius**2 / area)

    def _organ_specks(self, part: Part, sizes: Array, time_of_year: float) -> Specks:
        model = organ_model(self._species, part)
        a, b, c = model.vertices[model.triangles.T]
        normals = cross(b - a, c - a)
        areas = norm(normals) / 2
        on, area = self._drawn(areas.sum() * sizes**2, _SPECKS[part])
        organs, size = self._organs.take(on), sizes[on, None]
        face = self._random.choice(len(areas), len(on), p=areas.astype(float) / areas.sum(dtype=float))
        far, aside = self._random.random((2, len(on), 1), np.float32)
        offsets = a[face] + np.sqrt(far) * ((b - a)[face] + aside * (c - b)[face])
        points = organs.position + rotated(size * offsets, organs.rotation)
        normals = rotated(unit(normals)[face], organs.rotation)
        colors = self._leaf_colors(organs, time_of_year) if part == Part.LEAF else self._species.flower.color
        return _specks(points, normals, area, colors, areas.sum() * size[:, 0] ** 2 / area)

    def _leaf_colors(self, leaves: Foliage, time_of_year: float) -> Array:
        blade, (tint, youth, autumn) = self._species.blade, leaves.color_at(time_of_year).T
        green = _mixed(blade.color, blade.spring_color, youth)
        return _mixed(green, _mixed(blade.autumn_color, blade.second_autumn_color, tint), autumn)


def _specks(
    points: Array, normals: Array, area: Array | float, colors: Array | tuple[float, ...], facing: Array
) -> Specks:
    area, colors = np.broadcast_to(area, len(points)), np.broadcast_to(colors, points.shape)
    return Specks(*(each.astype(np.float32) for each in (points, normals, area, colors, np.sqrt(facing).clip(0, 1))))


def _slant(facing: Array, cosine: Array) -> Array:
    """Surfaces that face every way show half of their area."""
    return 0.5 + facing * (np.abs(cosine) - 0.5)


def _mixed(first: Array | tuple[float, ...], second: Array | tuple[float, ...], share: Array) -> Array:
    return np.asarray(first) + share[:, None] * np.subtract(second, first)
