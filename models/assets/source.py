"""The tree that an asset is made from, at one time of year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..foliage.clusters.organs import all_organs
from ..foliage.organs import Organ
from ..foliage.table import Foliage, Part, organ_model
from ..numeric import groups, raster
from ..numeric.arrays import Array, norm, vectors
from ..parameters import Species
from ..tree.skeleton import Skeleton
from ..wood.axes import Axes, trace_axes
from ..wood.courses import fused_axes
from ..wood.limbs import Limbs
from ..wood.rings import side_count
from ..wood.skin import trace_limbs, years_dead
from . import looks
from .parts import Copies, Look, Piece
from .texture import ALPHA, CUTOFF, atlas, halved

_SHADES = {Part.LEAF: 8, Part.FLOWER: 2, Part.FRUIT: 2}


@dataclass
class Own:
    """What a user has put in place of the generated models and materials."""

    models: Mapping[Part, Organ] = field(default_factory=dict)
    organ_textures: Mapping[Part, Array] = field(default_factory=dict)
    bark_texture: Array | None = None


class Fused(NamedTuple):
    """The wood that is one piece."""

    chosen: Array  # a mask of its axes
    limbs: Limbs


@dataclass(eq=False)
class Source:
    species: Species
    skeleton: Skeleton
    axes: Axes
    year_round: Foliage
    own: Own

    @classmethod
    def of(cls, species: Species, skeleton: Skeleton, own: Own | None = None) -> "Source":
        axes = trace_axes(skeleton, species.wood)
        return cls(species, skeleton, axes, all_organs(skeleton, axes, species), own or Own())

    @cached_property
    def foliage(self) -> Foliage:
        """The organs that show, at the size that they have."""
        size = self.year_round.size_at(self.species.time_of_year).astype(np.float32)
        return replace(self.year_round, scale=size).take(size > 0)

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.axes.center, axis=0).max())

    @property
    def needled(self) -> bool:
        """Whether its leaves are generated sprays of needles or scales."""
        return self.species.blade.is_spray and Part.LEAF not in self.own.models

    def organ(self, part: Part) -> Organ:
        return self.own.models.get(part) or organ_model(self.species, part)

    @cached_property
    def fused(self) -> Fused | None:
        return self.lightly_fused(0, 1) if self.species.wood.fused else None

    def lightly_fused(self, thinnest: float, detail: float) -> Fused:
        """Of the axes thicker than so many meters of radius, with this share of the wood's detail."""
        chosen, wood = fused_axes(self.axes, self.skeleton, None, thinnest), self.species.wood
        return Fused(chosen, trace_limbs(self.axes, chosen, self.skeleton, replace(wood, detail=detail * wood.detail)))

    @cached_property
    def wood_triangles(self) -> int:
        sides = side_count(self.axes.girth, self.species.wood.detail).astype(np.int64)
        tubes = 2 * (sides * np.diff(self.axes.offsets) - 2)
        return (
            int(tubes[~self.fused.chosen].sum()) + self.fused.limbs.triangle_count if self.fused else int(tubes.sum())
        )

    @cached_property
    def triangles(self) -> int:
        """Of the whole tree in full detail."""
        return self.triangles_at(self.species.time_of_year)

    def triangles_at(self, time_of_year: float) -> int:
        counts = np.bincount(
            self.year_round.part[self.year_round.size_at(time_of_year) > 0], minlength=len(Part)
        ).tolist()
        return self.wood_triangles + sum(counts[part] * len(self.organ(part).triangles) for part in Part)

    @cached_property
    def bark(self) -> tuple[dict[int, Look], Array]:
        """The looks of the wood, and the key to the look from each ring to the next."""
        axes, bark = self.axes, self.species.bark
        if self.own.bark_texture is not None:
            return {0: Look("Bark", self.own.bark_texture)}, np.zeros(len(axes.radius), np.int64)
        radius, height = np.maximum(axes.radius, np.roll(axes.radius, -1)), axes.center[:, 2]
        age, pattern = looks.bark_age(bark, radius, height), looks.bark_pattern(bark)
        fused, dead = self.species.wood.fused, np.roll(years_dead(axes, self.skeleton, self.species.age), -1)
        age[fused & (dead > looks.FRESHLY_DEAD) & (radius > bark.twig_radius)] = len(looks.BARK_AGES) - 1
        age[axes.is_tip] = np.roll(age, 1)[axes.is_tip]
        area = radius * norm(np.roll(axes.center, -1, axis=0) - axes.center) * ~axes.is_tip
        found: dict[int, Look] = {}
        for key in np.unique(age[~axes.is_tip]).tolist():
            weights = area * (age == key) + 1e-30
            means = (float(np.average(each, 0, weights)) for each in (radius, height, dead))
            texture = looks.bark_texture(bark, pattern, *means, fused=fused)
            # The thickest is plain "Bark", even on a sapling.
            name = looks.BARK_AGES[key if found else 0]
            found[key] = Look(name, halved(halved(texture)) if name in looks.BARK_AGES[-2:] else texture)
        return found, age

    @cached_property
    def end_grain(self) -> Look:
        return Look("End_Grain", looks.end_grain_texture())

    @cached_property
    def models(self) -> tuple[list[Piece], Array]:
        """A model for each part in each of its shades, and the index of each organ's."""
        models: list[Piece] = []
        index = np.zeros(len(self.foliage), np.int64)
        colors = self.foliage.color_at(self.species.time_of_year)
        for part in map(Part, np.unique(self.foliage.part).tolist()):
            rows, organ = np.flatnonzero(self.foliage.part == part), self.organ(part)
            index[rows] = len(models)
            if part in self.own.organ_textures:
                textures = [self.own.organ_textures[part]]
            else:
                # Turning and unfolding change the color far more than the tint does.
                shade = groups.split(colors[rows] * (1, 1.5, 2), np.ones(len(rows)), _SHADES[part])
                index[rows] += shade
                textures = looks.organ_textures(
                    self.species, part, groups.means(shade, colors[rows], np.ones(len(rows)))
                )
                if part == Part.LEAF:
                    _trace_outline(textures, organ)
            texture, cells = atlas(textures)
            look = Look(part.name.title(), texture, True, bool(texture[..., ALPHA].min() < CUTOFF))
            model = Piece.of(look, organ.triangles, organ.vertices, organ.uv)
            model.flutter = norm(model.position) * (part != Part.FRUIT)
            # In an atlas, half a pixel inside the cell.
            uv = model.uv if len(cells) == 1 else 0.002 + 0.996 * np.clip(model.uv, 0, 1)
            models += [replace(model, uv=(corner + size * uv).astype(np.float32)) for corner, size in cells]
        return models, index

    @cached_property
    def scales(self) -> Array:
        """Of each organ, shape (n, 3). A user's own leaf keeps its shape."""
        foliage = self.foliage
        curl = 1 if Part.LEAF in self.own.models else foliage.curl
        return vectors(foliage.scale, foliage.scale, foliage.scale * curl).astype(np.float32)

    def copies(self, rows: Array, models: Sequence[Piece] | None = None) -> list[Copies]:
        """These organs, or stand-ins for each of `self.models` in their place."""
        foliage, index = self.foliage, self.models[1][rows]
        result = []
        for number, model in enumerate(models or self.models[0]):
            if len(own := rows[index == number]):
                ring = foliage.ring[own] + (foliage.share[own] > 0.5)
                result.append(Copies(model, foliage.position[own], foliage.rotation[own], self.scales[own], ring))
        return result


def _trace_outline(textures: list[Array], organ: Organ) -> None:
    """Clear the alpha beyond the leaf's margin, unless so little is left that a distant leaf would fail the test."""
    size = len(textures[0])
    mask = raster.Triangles(organ.uv * size, organ.triangles, (size, size)).covered()
    mask[tuple(np.clip(organ.uv[:, ::-1] * size, 0, size - 1).astype(int).T)] = True
    mask[:, int(0.9 * size) :] = True  # the stalk's band
    for axis in (0, 1) * 6:
        mask |= np.roll(mask, 1, axis) | np.roll(mask, -1, axis)
    if mask.mean() > 0.6:
        for texture in textures:
            texture[..., ALPHA] = mask
