"""The attributes from which the modifier shows a tree at any earlier age."""

import numpy as np

from ..foliage.placement import foliate
from ..foliage.table import Foliage
from ..numeric import chance
from ..numeric.arrays import Array, pick, vectors
from ..numeric.links import nearest
from ..parameters import Species
from ..wood.axes import Axes
from .history import NEVER, POSES, Timeline


def with_past_foliage(
    foliage: Foliage, timeline: Timeline, axes: Axes, species: Species, blade_area: float, budget: float
) -> tuple[Foliage, Array]:
    """Today's `foliage` followed by that of earlier years, and the year by which each organ is gone.

    That is thinned to the foliage of about `budget` shoots. The leaves kept stay longer and are larger.
    """
    records, bearing = timeline.records, np.unique(axes.shoot[foliage.ring + 1])
    until = np.minimum(np.maximum(records.last_tip + 1, records.born + species.leaves.years), records.last + 1)
    earlier = (until <= species.age) & ~records.leafless
    earlier[bearing] = False
    cohorts = np.bincount(records.born[earlier], minlength=species.age + 1)
    sizes = np.unique(np.append(cohorts, 0))
    most = np.interp(budget, np.minimum(cohorts, sizes[:, None]).sum(axis=1), sizes)
    kept = np.clip(most / np.maximum(cohorts, 1), 1e-3, 1)[records.born]
    earlier &= chance.uniform(records.lineage, "remembered") < kept
    past = foliate(timeline.skeleton, axes, species, blade_area, earlier, when_new=True)

    shoot = axes.shoot[past.ring + 1]
    until = np.minimum(records.born + (until - records.born) / np.sqrt(kept), np.minimum(records.last + 1, species.age))
    past.scale *= kept[shoot] ** -0.25
    return Foliage.join([foliage, past]), np.concatenate([np.full(len(foliage), NEVER), until[shoot]])


def growth_attributes(timeline: Timeline, axes: Axes) -> tuple[dict[str, Array], dict[str, Array]]:
    """Per ring, shape (rings, 3): values that belong to its shoot, and values that vary along the wood.

    `span` is the year of birth, the last year seen and the year gone. `girth` is the share of its last radius that it
    was born with, the power of its age by which it thickened, and the tree's final age. `start` is where that
    year's growth of it starts, and each `drift` leads to where it was in one of the earlier poses.
    """
    skeleton, records, shoot = timeline.skeleton, timeline.records, axes.shoot
    years = records.last - records.born
    # The power is fitted to logarithms, since the eye sees a sapling's girth as a ratio.
    counts = np.arange(1, years.max() + 2)
    log_shares = np.append(0, np.cumsum(np.log(counts)) - counts * np.log(counts))
    power = np.clip((records.log_gain - years * np.log(records.gain())) / np.minimum(log_shares[years], -1e-3), 0.3, 4)
    first = np.where(years[shoot] > 0, np.minimum(records.first_radius[shoot] / axes.radius, 1), 1)
    first_flush = nearest(
        skeleton.parent, (skeleton.born != skeleton.born.take(skeleton.parent)) | (skeleton.parent < 0)
    )
    own = {
        "span": pick(vectors(records.born, records.last, np.where(timeline.past, records.last + 1, NEVER)), shoot),
        "girth": vectors(first, power[shoot], np.full(len(shoot), records.last[0])),
        "start": pick(axes.center, axes.first_ring[first_flush[shoot]]),
    }
    varying = {}
    for pose in range(len(POSES)):
        change = records.runs[:, 3 * pose : 3 * pose + 3] - records.run
        varying[f"drift{pose}"] = vectors(*(axes.spread(skeleton, column) for column in change.T))
    return {name: values.astype(np.float32) for name, values in own.items()}, varying
