"""The settings of a measured tree, which say how it looks and never how it grows."""

from dataclasses import replace

from ..parameters import PARAMETERS, Species
from ..parameters.declare import Stage

# Whatever species it resembles, its wood stays as measured above its roots.
UNSWOLLEN = {"wood.flare": 0, "wood.fluting": 0, "wood.burrs": 0, "wood.collar": 0.5}
AS_MEASURED = UNSWOLLEN | {"wood.smoothing": 0, "cluster.measured_area": False, "animation.growth": False}
_PLAIN_ROOTS = {"wood.fusion": 1, "wood.buttresses": 0.6, "wood.roots": 0.6}
_OF_GROWN_TREES = "animation.", "cluster.", "habit."
# Old enough for no shoot of year 0 to count as young, so that only the tips are in leaf.
_UNDATED_AGE = int(PARAMETERS["leaves.years"].high)


def needs_growth(key: str) -> bool:
    """Whether this setting means nothing to a tree that Budwood did not grow."""
    return key in PARAMETERS and (PARAMETERS[key].stage == Stage.GROWTH or key.startswith(_OF_GROWN_TREES))


def dressed(name: str, last_year: int, like: Species | None = None) -> Species:
    """With the bark and leaves of the species `like`, or bare in plain bark. `last_year` is 0 for undated shoots."""
    look = like or Species().updated({"leaves.enabled": False} | _PLAIN_ROOTS)
    age = min(last_year, int(PARAMETERS["age"].high)) or _UNDATED_AGE
    return replace(look.updated(AS_MEASURED | {"age": age}), name=name, common_name="", cuts=(), edits=())
