"""The first draft of a fitted tree: its age and size, and the wood that the photograph shows."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ..growth import grow_years, reach
from ..growth.shoots import trunk_width
from ..numeric import masks
from ..numeric.arrays import Array
from ..parameters import PARAMETERS, Species
from ..parameters.given import Given
from ..parameters.shaping import Adjust
from . import traits
from .envelope import Envelope
from .lifting import lifted
from .scores import TreeMask
from .subject import Picture, Subject
from .tracing import Limbs, trace, trace_trunk, with_skirt, wood_in
from .trunk import Trunk, trunk_of

_MOST_SHOOTS = 32_000  # that are grown one by one; more make trials slow
_YOUNGEST, _OLDEST = 0.35, 1.5  # of the preset's age
_STOUTEST = 2.5  # times the species' stoutest trunk; what is wider still is a skirt or a shadow
_BY_LOOKS = 0.5  # how much the age that the crown suggests counts beside the trunk's
_SOLID, _SPARSE = 0.03, 0.12  # the radius of a mass of leaves, in heights; an area, in their square
_THIN_LINE = 0.3  # the share of a pixel that a painted limb must cover
_SEE_THROUGH = 0.19  # the gap fraction from which a crown in leaf shows its limbs


@dataclass
class Draft:
    species: Species  # of the right age
    photo: TreeMask
    trunk: Trunk | None
    limbs: Limbs | None
    height: float  # meters that it is to appear

    def grown_in(self, envelope: Envelope, bulges: Array) -> Species:
        species = envelope.applied(self.species, self.height, bulges, self.trunk.fork if self.trunk else 0)
        if self.limbs is None:
            return species
        wood = lifted(self.limbs, self.photo, self.height, species.adjust.girth).text()
        given = {"given.wood": wood, "given.year": species.age, "given.from_picture": True}
        return species.updated(given | {"stem.count": 1, "stem.suckers": 0})


def visible_limbs(picture: Array, photo: TreeMask, painted: Array | None = None) -> Limbs | None:
    """Those in the mask `painted`, or those that show, or just the trunk; None if even that is hidden."""
    trunk = trunk_of(photo)
    if painted is not None and painted.any():
        limbs = trace(painted, photo, trunk_of(TreeMask(painted)))
    elif trunk:
        limbs = trace(wood_in(picture, photo), photo, trunk) if _shows_limbs(photo) else trace_trunk(photo, trunk)
    else:
        return None
    return limbs if len(limbs) > 1 else None


def _shows_limbs(photo: TreeMask) -> bool:
    """It is full of gaps, or has no solid crown at all."""
    radius = max(round(_SOLID * photo.height), 1)
    solid = masks.grown(masks.shrunk(photo.mask, radius), radius)
    return photo.gap_fraction > _SEE_THROUGH or (photo.outline.sum() < _SPARSE * photo.height**2 and not solid.any())


def _wood(picture: Array, photo: TreeMask, kind: Species, trunk: Trunk | None, painted: Array | None) -> Limbs | None:
    """What shows between evergreen sprays is seldom wood, and a tier's limbs are better left to its rule."""
    if not kind.allocates:
        return None
    if painted is not None or (_shows_limbs(photo) and not kind.calendar.evergreen):
        return visible_limbs(picture, photo, painted)
    if not trunk or kind.stem.count > 1:
        return None
    stem = trace_trunk(photo, trunk)
    stem.radius[:] = 0  # as thick as it grows, so that it goes on into the crown without a step
    return stem if kind.tier.count else with_skirt(stem, photo)


def drafting(
    kind: Species, picture: Array, photo: TreeMask, painted: Array | None, height: float, age: int
) -> Generator[None, None, Draft]:
    """`height` is in meters, or 0 if it is free. The crown looks so many years of `age`.

    `painted` is a mask of the wood, to take in place of what is found in the sRGB `picture`.
    """
    # The search clears a bole by shedding, and dead limbs would stay in the outline.
    kind = kind.updated({"shedding.dead_years": 0, "keep.enabled": False})
    kind = replace(kind, cuts=(), edits=(), adjust=Adjust(), given=Given())
    kind = kind.updated(
        {"shape.bulges": "", "shape.form": "none"} if kind.shape.form == "outline" else {"shape.bulges": ""}
    )
    kind = traits.at_height(kind, height) if height else kind
    oldest = kind.age if height or not kind.crown.enabled else min(_OLDEST * kind.age, kind.allocation.old_age)
    sizes = []
    for plant in grow_years(replace(kind, age=int(min(oldest, PARAMETERS["age"].high)))):
        sizes.append((max(float(plant.shoots.tip[:, 2].max()), 1e-3), trunk_width(plant.shoots, kind.wood)))
        if len(plant.shoots) > _MOST_SHOOTS and not height:
            break
        yield
    tops, widths = np.transpose(sizes)
    ages, trunk = np.arange(len(sizes)), (painted is not None and trunk_of(TreeMask(painted))) or trunk_of(photo)
    misfit = _BY_LOOKS * np.log((ages + 1) / (age + 1)) ** 2
    youngest = len(sizes) - 1 if height else min(int(_YOUNGEST * kind.age), len(sizes) - 1)
    if trunk and painted is None and trunk.width > _STOUTEST * (widths / tops)[youngest:].max():
        trunk = None
    if trunk:
        misfit += np.log(widths / tops / trunk.width) ** 2
    kind = replace(kind, age=youngest + int(np.argmin(misfit[youngest:])))
    if trunk:
        kind = kind.clamped({"adjust.girth": trunk.width * tops[kind.age] / widths[kind.age]})
    height = height or (reach.top(kind, kind.age) if kind.crown.enabled else tops[kind.age])
    return Draft(kind, photo, trunk, _wood(picture, photo, kind, trunk, painted), height)


def cropped_like(photo: Picture, tree: Array, other: Array) -> Array:
    """The mask `other`, shaped like the picture of the `Subject` that the mask `tree` makes."""
    pixels = np.dstack([other, other, other, np.ones_like(other)]).astype(np.float32)
    return Subject.of(Picture(pixels, photo.shape), tree).picture[..., 0] >= _THIN_LINE
