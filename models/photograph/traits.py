"""What a fit may change in a species, and how far. Beyond these bounds it would stop looking like itself."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..growth.reach import top
from ..numeric.arrays import Array
from ..parameters import PARAMETERS, Species
from ..rules import rule_of

# For each key: one step, as a factor or else as a sum (of heights, for a length); and the most steps either way.
_FACTORS = {
    "crown.spread": (1.15, 6),
    "crown.limb_pace": (1.2, 2.5),
    "crown.fullness": (1.15, 3),
    "gravity.limb_angle": (1.12, 2),
    "crown.unevenness": (1.3, 3),
    "crown.limb_forks": (1.3, 2),
    "crown.leader_years": (1.4, 2),
    "light.shoot_area": (1.25, 2),
    "shedding.shyness": (1.5, 4),
    "shedding.threshold": (1.3, 3),
    "gravity.settling": (1.3, 3),
    "allocation.relief": (1.25, 3),
}
_SUMS = {"crown.widest": (0.07, 4), "shedding.bole": (0.05, 6), "gravity.clearance": (0.04, 6), "lean.sun": (0.15, 4)}
KEYS = (*_FACTORS, *_SUMS)
BOUNDS = np.array([most for _, most in (*_FACTORS.values(), *_SUMS.values())])


def steps(moves: Mapping[str, float]) -> Array:
    """In the order of `KEYS`, and within their bounds."""
    return np.clip([moves.get(key, 0) for key in KEYS], -BOUNDS, BOUNDS)


def stepped(species: Species, steps: Array) -> Species:
    """Moved by so many `steps` of each of `KEYS`. It leans to the right, or left, as seen from -Y."""
    moves, height = dict(zip(KEYS, steps.tolist(), strict=True)), top(species, species.age)
    changes = {key: species[key] * factor ** moves[key] for key, (factor, _) in _FACTORS.items()}
    for key, (step, _) in _SUMS.items():
        changes[key] = species[key] + step * moves[key] * (height if PARAMETERS[key].unit == "m" else 1)
    # A clearance of 0 would let limbs lie on the ground.
    changes["gravity.clearance"] = max(changes["gravity.clearance"], 0.3 * species.gravity.clearance)
    changes["lean.sun_direction"] = 180 * (changes["lean.sun"] < 0)
    return species.clamped(changes | {"lean.sun": abs(changes["lean.sun"])})


def denser(species: Species, factor: float) -> Species:
    """With about `factor` times the leaves on the same wood."""
    changes = {"leaves.internode": species.leaves.internode / factor}
    keys = rule_of(species).leaf_area_keys(species)
    return species.clamped(changes | {key: species[key] * factor for key in ("leaves.least_nodes", *keys)})


def at_height(species: Species, height: float) -> Species:
    """At the age at which it is so many meters tall. One that would be too old or young is scaled as a whole."""
    if not species.crown.enabled:
        return species
    ages = range(int(0.7 * species.age), int(1.3 * species.age) + 1)
    scale = height / float(np.clip(height, top(species, ages[0]), top(species, ages[-1])))
    keys = ("crown.height", "crown.spread", "crown.pace", "crown.twig_pace", "crown.spacing", "light.cell")
    changes = {
        key: species[key] * scale for key in (*keys, "allocation.shoot_length", "shedding.bole", "gravity.clearance")
    }
    per_meter = (
        "crown.trunk_limbs",
        "crown.limb_forks",
        "scaffold.stem_forks",
        "allocation.renewal",
        "shedding.upkeep",
    )
    changes |= {key: species[key] / scale for key in per_meter}
    species = species.clamped(changes | {"light.shoot_area": species.light.shoot_area * scale**2})
    age = min(ages, key=lambda year: abs(top(species, year) - height))
    return replace(species, age=age)
