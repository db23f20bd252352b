"""What must hold of every skeleton, and the values that try it hardest."""

import os

import numpy as np

from budwood.models.parameters import PARAMETERS

# None; a speck; a fork; and wood that doubles back, goes under the ground and is thicker than its mother.
GIVEN_WOOD = (
    "",
    "-1 0 0 0 0.001 0",
    "-1 0 0 0 1 0.05, 0 1 0.5 0 2 0.03, 0 0.5 -1 0.2 1.5 0",
    "-1 0 3 0 0.5 0.01, 0 1 0 0 0.4 0.5, 1 0 2 2 -1 0.02, 0 0 0 0 30 0",
)
OUTLINES = ("", "-2 1, 2 1, 0 5", "0 0, 200 200, -200 200", "1 1, 1 1, 1 1", "0 -9, 9 -9, 9 0.2", "0 1, 2 3, 2 1, 0 3")


def assert_sound(skeleton, given=False):
    """Shoots in the mask `given` keep a measured radius, which may be more than their mothers'."""
    rows = np.arange(len(skeleton))
    mother = skeleton.parent[1:]
    assert skeleton.parent[0] == -1
    assert np.all((mother >= 0) & (mother < rows[1:]))
    assert np.all(skeleton.end[1:] <= skeleton.end[mother])
    assert np.all(skeleton.born[1:] >= skeleton.born[mother])
    assert np.all(skeleton.alive[mother] | ~skeleton.alive[1:])
    assert len(np.unique(skeleton.lineage)) == len(skeleton)
    assert all(np.isfinite(values).all() for values in skeleton.columns().values())
    assert np.all(skeleton.length > 0)
    place = skeleton.place[1:, None]
    assert np.all((place >= 0) & (place <= 1))
    on_mother = skeleton.start[mother] * (1 - place) + skeleton.tip[mother] * place
    np.testing.assert_allclose(skeleton.start[1:], on_mother, atol=1e-7)
    assert np.all((skeleton.radius1 > 0) & (skeleton.radius1 <= skeleton.radius0))
    assert np.all(((skeleton.radius0 <= skeleton.radius1[skeleton.parent] * (1 + 1e-9)) | given)[1:])


def limits_of(declared):
    if declared.choices:
        return list(declared.choices)
    if declared.tidied:
        return list(GIVEN_WOOD)
    kind = type(declared.default)
    special = {bool: [False, True], tuple: [(0, 0, 0), (1, 1, 1)], str: list(OUTLINES)}
    return special.get(kind) or [kind(declared.low), kind(declared.high)]


def extreme(declared, random):
    """At a limit, or anywhere between."""
    values = limits_of(declared)
    if type(declared.default) in (int, float):
        values.append(type(declared.default)(random.uniform(*values)))
    return values[random.integers(len(values))]


def extremes(random):
    """For many keys at once, with a low age."""
    keys = random.choice(list(PARAMETERS), random.integers(5, 90), replace=False).tolist()
    return {key: extreme(PARAMETERS[key], random) for key in keys} | {"age": int(random.integers(0, 11))}


def nearby(species, key, random):
    """Another value that a user might well try."""
    declared, value = PARAMETERS[key], species[key]
    if type(declared.default) not in (int, float):
        return extreme(declared, random)
    step = abs(value) or min(declared.high - declared.low, 10) / 2
    return species.clamped({key: value + step * random.uniform(-0.7, 0.7)})[key]


def seeds(count, first=0):
    """Those of a property test. SEEDS=1000-1200 in the environment tries others."""
    return range(*map(int, os.environ["SEEDS"].split("-"))) if "SEEDS" in os.environ else range(first, first + count)
