"""A forest's tree from afar: its boughs, and then two meshes with ever fewer and larger diamonds for leaves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..animation.sway import sway
from ..assets.parts import Piece
from ..assets.source import Source
from ..assets.texture import compose
from ..assets.thinning import Thinning
from ..foliage.organs import Organ
from ..foliage.table import ALL_YEAR, MEAN_TINT, WITHERED, Part
from ..numeric.arrays import Array, vectors
from ..tree.geometry import CLUSTER_SITE, FIRST_MODEL, FIRST_SITE, WOOD, MeshGeometry
from ..wood.surface import Surface
from .boughs import Boughs, as_boughs, as_one_bough
from .crown import TWIG, Crown, centered, stand_in, twig_model
from .levels import BREADTH, PLAIN_WOOD, TWIG_MODEL, TWIG_SITE, Level, Stages

_LEAVES_IN_A_BOUGH, _BOUGHS = 800, (96, 360)
_PLAIN = compose(np.ones((8, 8, 3)), 1)
_SHARES = {Part.LEAF: 1, Part.FLOWER: 0.8, Part.FRUIT: 0.05, TWIG: 0.4}  # of a level's leaves, at most
_TWIG_RADIUS = 0.002  # meters, which gives the slivers a twig's color


class Budget(NamedTuple):
    wood: int  # triangles
    leaves: int


_BUDGETS = Budget(2_000, 8_000), Budget(500, 3_000), Budget(80, 300)


def light_levels(source: Source) -> tuple[list[Level], Stages]:
    """The three after the near one."""
    source = replace(source, species=source.species.updated(PLAIN_WOOD), own=replace(source.own, bark_texture=_PLAIN))
    thinning = Thinning(source)
    # The forest leans each tree as a whole.
    swaying = sway(source.skeleton, source.axes, source.skeleton.terminal) * np.array([0, 1, 1, 1, 1], np.float32)
    # The first is seen from so near that its foot must flare as the near level's does.
    fusions = thinning.fused_within(_BUDGETS[0].wood, _BUDGETS[0].wood), None, None
    tolerances = [thinning.tolerance_for(budget.wood, fused) for budget, fused in zip(_BUDGETS, fusions, strict=True)]
    everything, crowns = Crown.of(source, np.flatnonzero(thinning.lost(tolerances[-1]))), []
    for budget, tolerance, fused in zip(_BUDGETS, tolerances, fusions, strict=True):
        lost = np.append(thinning.lost(tolerance, fused), False)
        crowns.append(_as_boughs(everything.take((everything.part != TWIG) | lost[everything.ring]), budget))
    if crowns[0] and len(crowns[0][0].sites) > 1:
        stages = Stages(crowns[0][0].sites.position)
    else:
        stages = Stages.among(np.vstack([source.axes.center[:1], *(each.shapes.center for each in crowns[1])]))
    return [
        _level(source, thinning.pieces(tolerance, fused), boughs, swaying, budget, stages)
        for budget, tolerance, fused, boughs in zip(_BUDGETS, tolerances, fusions, crowns, strict=True)
    ], stages


def _as_boughs(crown: Crown, budget: Budget) -> list[Boughs]:
    """The living crown, and then any withered leaves, since a cluster has one color for the season."""
    areas = np.bincount(crown.part, crown.area, len(_SHARES))
    shares = np.sqrt(areas / max(areas.max(), 1e-12))
    counts = {part: 1 + round(min(shares[part], most) * budget.leaves) for part, most in _SHARES.items()}
    withered, leaves = crown.turns == WITHERED, np.count_nonzero(crown.part == Part.LEAF)
    parts, boughs = [part for part in (crown.take(~withered), crown.take(withered)) if len(part)], []
    if budget is _BUDGETS[0] and leaves > 2 * budget.leaves:
        boughs.append(as_boughs(parts.pop(0), int(np.clip(leaves // _LEAVES_IN_A_BOUGH, *_BOUGHS))).thinned(counts))
    return boughs + [as_one_bough(part.thinned(counts).hiding_as(part)) for part in parts]


def _level(
    source: Source, wood: Sequence[Piece], boughs: Sequence[Boughs], swaying: Array, budget: Budget, stages: Stages
) -> Level:
    surfaces, columns, slots = [], list[dict[str, Array]](), list[int]()

    def add(surface: Surface, slot: int = 0, /, **values: Array | float) -> None:
        surfaces.append(surface)
        slots.append(slot)
        count = len(surface.vertices)
        columns.append({name: each if np.ndim(each) else np.full(count, each) for name, each in values.items()})  # type: ignore[misc]

    def moving(rings: Array, share: float = 1) -> dict[str, Array]:
        return {"sway": share * swaying[rings, :3], "quiver": share * swaying[rings, 3:]}

    for piece in wood:
        surface = Surface.of_triangles(piece.position, piece.triangles, piece.uv)
        add(surface, part=WOOD, wood_radius=source.axes.radius[piece.ring], **moving(piece.ring))
    first, shown = 1, np.zeros(len(_SHARES))
    for each in boughs:
        shapes, sites, whole = each.shapes, each.sites, len(each.sites) == 1
        # The site has the tint of its place in the crown, and each organ its departure from that.
        tint = shapes.tint - (np.bincount(each.bough, shapes.tint) / np.bincount(each.bough))[each.bough] + MEAN_TINT
        add(
            Surface.of_points(shapes.center),
            part=np.where(shapes.part == TWIG, TWIG_SITE, FIRST_SITE + shapes.part),
            cluster=first + each.bough,
            tint=tint,
            stage=stages.at(shapes.center) if whole else 0,
            **{name: getattr(shapes, name) for name in ("rotation", "scale", BREADTH, "appears", "lasts", "turns")},
            **moving(shapes.ring, whole),
        )
        add(
            Surface.of_points(sites.position),
            part=CLUSTER_SITE,
            cluster=first + sites.bough,
            rotation=vectors(0 * sites.heading, 0 * sites.heading, sites.heading),
            scale=sites.scale,
            tint=sites.tint,
            fixed=float(whole),
            stage=stages.at(sites.position),
            **_calendar(shapes),
            **moving(sites.ring, not whole),
        )
        first += each.bough.max() + 1
        shown += np.bincount(shapes.part, np.bincount(sites.bough)[each.bough], len(_SHARES))
    triangles = sum(piece.triangle_count for piece in wood)
    for part in np.flatnonzero(shown).tolist():
        model = _model(source, part, shown[part], budget)
        kind, slot = (TWIG_MODEL, 0) if part == TWIG else (FIRST_MODEL + part, 1 + part)
        radius = _TWIG_RADIUS * (part == TWIG)
        add(Surface.of_triangles(model.vertices, model.triangles, model.uv), slot, part=kind, wood_radius=radius)
        triangles += int(shown[part]) * len(model.triangles)
    material = np.repeat(np.array(slots, np.int32), [surface.counts.faces for surface in surfaces])
    areas = np.concatenate([each.shapes.area[each.shapes.part == Part.LEAF] for each in boughs] + [np.zeros(0)])
    grain = float(np.sqrt(4 * areas.mean())) if len(areas) else source.size / budget.leaves**0.5
    geometry = MeshGeometry(Surface.join(surfaces), material, _joined(columns))
    return Level(geometry, 1 + sum(len(each.sites) for each in boughs), triangles, grain)


def _calendar(shapes: Crown) -> dict[str, float]:
    """That of the typical leaf."""
    leaves = shapes.take(shapes.part == Part.LEAF)
    names = ("appears", "lasts", "turns")
    return {name: float(np.median(getattr(leaves, name))) if len(leaves) else ALL_YEAR for name in names}


def _model(source: Source, part: int, count: float, budget: Budget) -> Organ:
    """A palm has few enough fans to keep their shape."""
    if part == TWIG:
        return twig_model()
    organ, generated = source.organ(Part(part)), part not in source.own.models
    few = count * len(organ.triangles) <= 4 * budget.leaves
    return centered(organ) if few and generated else stand_in(organ, generated=generated)


def _joined(columns: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Zero where a table lacks a column."""
    shapes = {name: values.shape[1:] for each in columns for name, values in each.items()}
    return {
        name: np.concatenate([each.get(name, np.zeros((len(each["part"]), *shape))) for each in columns])
        for name, shape in shapes.items()
    }
