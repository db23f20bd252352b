"""All of a tree's wood: its thick limbs as one skin, if it is fused, and the rest as plain tubes."""

from dataclasses import dataclass, replace

import numpy as np

from ..numeric.arrays import Array, pick
from ..parameters import Species
from ..parameters.body import Wood
from ..site.ground import Ground
from ..tree.skeleton import Skeleton
from .axes import Axes
from .courses import fused_axes
from .dead_twigs import YEARS_DEAD, dead_twigs
from .grain import drifted
from .limbs import detail_by_height
from .lines import between
from .skin import build_skin, trace_limbs, years_dead
from .surface import SurfacePart
from .tubes import build_tubes

# Attributes; see `Skin`.
GRAIN, FACING, MARKS, FOLD, SEAM = "bark_grain", "bark_facing", "bark_marks", "bark_fold", "bark_seam"
_DEAD_TWIG_DETAIL = 0.65  # of `wood.detail`: they are many and thin, and a forest stores them all


@dataclass
class WoodMesh:
    pieces: list[SurfacePart]
    # Each vertex moves with the axes this `share` of the way on from a `ring`.
    ring: Array
    share: Array
    attributes: dict[str, Array]  # on its first so many vertices

    def blended(self, values: Array) -> Array:
        """From values per ring to values per vertex."""
        return between(values, self.ring, self.share)

    def of_shoot(self, values: Array) -> Array:
        """The same for values that belong to a ring's shoot, and so do not blend."""
        return pick(values, self.ring + (self.share > 0))


def beside_skin(wood: Wood) -> Wood:
    """For the thin axes of a fused tree, the first of which is no trunk."""
    return replace(wood, flare=0.0, fluting=0.0, buttresses=0.0, burrs=0.0)


def plain_wood(axes: Axes, species: Species, shares: Array | float = 1.0) -> WoodMesh:
    tubes = build_tubes(axes, species, shares)
    rings = np.concatenate([each.vertex_rings for each in tubes])
    return WoodMesh([*tubes], rings, np.zeros(len(rings), np.float32), {"wood_radius": axes.radius.take(rings)})


def fused_wood(axes: Axes, skeleton: Skeleton, species: Species, past: Array | None, ground: Ground | None) -> WoodMesh:
    """The shoots in the mask `past` stay plain."""
    chosen = fused_axes(axes, skeleton, past)
    skin = build_skin(trace_limbs(axes, chosen, skeleton, species.wood), axes, skeleton, species, ground)
    share, whole = np.modf(skin.limbs.source)
    dead, (thin, rings) = years_dead(axes, skeleton, species.age), axes.only(~chosen)
    own = {"wood_radius": skin.radius, MARKS: skin.marks}
    on_axes = skin.limbs.each(whole.astype(np.int64)), skin.limbs.each(share.astype(np.float32))
    parts = [WoodMesh([skin.surface], *on_axes, own)]
    if len(rings):
        parts.append(_tubes_on(thin, species, rings, np.zeros(len(rings), np.float32), dead.take(rings)))
    gone = np.zeros(len(dead), bool) if past is None else past.take(axes.shoot)
    if not species.has_fronds and (twigs := dead_twigs(axes, dead, gone, species.wood)):
        years = np.maximum(dead.take(twigs.ring + 1), YEARS_DEAD)
        coarse = replace(species, wood=replace(species.wood, detail=_DEAD_TWIG_DETAIL * species.wood.detail))
        parts.append(_tubes_on(twigs.axes, coarse, twigs.ring, twigs.share, years))
    attributes = {name: np.concatenate([part.attributes[name] for part in parts]) for name in own}
    attributes |= {
        GRAIN: drifted(skin.grain / species.bark.tile),
        FACING: skin.facing,
        FOLD: skin.fold,
        SEAM: skin.seam,
    }
    return WoodMesh(
        [piece for part in parts for piece in part.pieces],
        np.concatenate([part.ring for part in parts]),
        np.concatenate([part.share for part in parts]),
        attributes,
    )


def _tubes_on(thin: Axes, species: Species, ring: Array, share: Array, dead: Array) -> WoodMesh:
    """For each ring of the `thin` axes: its place on the tree's axes, and the years that it has been dead."""
    shares = detail_by_height(thin.center[thin.offsets[:-1], 2])
    tubes = plain_wood(thin, replace(species, wood=beside_skin(species.wood)), shares)
    marks = np.zeros((len(tubes.ring), 3), np.float32, "F")
    marks[:, 0] = dead.take(tubes.ring)
    return WoodMesh(tubes.pieces, ring.take(tubes.ring), share.take(tubes.ring), tubes.attributes | {MARKS: marks})
