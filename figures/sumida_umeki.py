"""The foliage cluster: fig. 1 of Sumida and Umeki (2006)."""

import numpy as np

from ..formats.presets import load_species
from ..models.growth import grow_years
from ..models.tree.skeleton import Skeleton
from .sheet import GRAY, GREEN, INK, RED, Figure
from .sketch import Sketch, View

REFERENCE = (
    "Sumida & Umeki (2006). Stable foliage cluster (FC), a basic unit of the crown structure of tree species and its "
    "application to modeling of tree and forest structure: configuration of the FC model. PMA 2006: 51-54."
)

# From here, no side bud of a 2/5 spiral points straight at the eye.
_VIEW = View(azimuth=18)


def figures() -> list[Figure]:
    species = load_species("foliage-cluster").updated({"age": 6})
    years = [plant.skeleton() for plant in grow_years(species)]
    panels = []
    for year in (1, 4, 6):
        current = np.count_nonzero(years[year].born == year)
        panels.append(_with_the_dead(years[: year + 1]).panel(f"year {year}: {current} current shoots", 480, _VIEW))
    cluster = species.cluster
    return [
        Figure(
            "sumida-umeki-2006-fig-1",
            "Sumida & Umeki 2006, fig. 1: a foliage cluster becomes stable",
            "Current shoots are green and older living wood is black. A lateral branch of the first year is red "
            "once it has no current shoot left, as all are by year 6; other dead shoots are gray. The paper prints "
            "no coefficients or angles. These are chosen to give that result, and are not measured: "
            f"recurrent length {cluster.recurrent_length:g} cm, a1 {cluster.a1:g}, a2 {cluster.a2:g}, "
            f"b2 {cluster.b2:g}, b3 {cluster.b3:g}, b4 {cluster.b4:g}, side shoots at {cluster.angle:g}°.",
            [panels],
        )
    ]


def _with_the_dead(years: list[Skeleton]) -> Sketch:
    """Every shoot that has lived in `years`, which start at year 0, colored by its state in the last."""
    living = years[-1].lineage
    parts = []
    # A skeleton drops its dead, so each cohort is taken from the year of its birth.
    for year, skeleton in enumerate(years):
        alive = np.isin(skeleton.lineage, living)
        lost_laterals = np.flatnonzero((skeleton.born == 1) & ~skeleton.follows & ~alive)
        sketch = Sketch.of(skeleton)
        sketch.color[:] = np.where(skeleton.beyond(lost_laterals), RED, GRAY)
        sketch.color[alive] = GREEN if year == len(years) - 1 else INK
        sketch.width[:] = np.where(alive, 1.6, 1.1)
        parts.append(sketch.take(skeleton.born == year))
    return Sketch.join(parts)
