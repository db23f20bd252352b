"""Making a cut."""

import numpy as np

from ..foliage.clusters.sprays import MOST_SHOOTS, MOST_TWIGS
from ..numeric.arrays import rows_of
from ..parameters.cuts import Cut
from ..rules.buds import Buds
from . import dead_wood, sprouts
from .drawing import keep_drawing
from .fronds import cut_frond
from .state import State


def make_cut(state: State, cut: Cut) -> None:
    """A shoot of a cluster takes the whole cluster, or unit, with it. The cut is missed if its shoot is not there."""
    shoots, buds = state.shoots, state.buds
    rows = rows_of((np.uint64(cut.lineage) - shoots.lineage < (MOST_SHOOTS if state.clustered else 1)) & shoots.alive)
    units = (np.uint64(cut.lineage) - buds.lineage < MOST_TWIGS * MOST_SHOOTS) & (buds.unit_age >= 0)
    if not (len(rows) or units.any()):
        if state.species.has_fronds:
            cut_frond(state, cut)
        return
    keep_drawing(state)
    state.cuts_made.add(cut)
    if not len(rows):
        state.rebuild(rows_of(~units), buds.take(rows), 0)
        return
    row = int(rows[0])
    at_base = cut._replace(place=0.0)
    stump = sprouts.saw(
        shoots, row, cut if int(shoots.lineage[row]) == cut.lineage else at_base, buds.direction.dtype, state.species
    )
    dead_wood.saw_off(state.dead, int(shoots.lineage[row]))
    buds = Buds.join([buds.take(buds.row != row), stump])
    state.buds = buds.take(np.argsort(buds.row, kind="stable"))
    shoots.given[row + 1 : shoots.end[row]] = False
    state.remove(rows_of(shoots.parent == row))
