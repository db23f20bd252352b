"""Whole leaves: blades on a petiole."""

import numpy as np

from ...numeric.arrays import Array
from ...parameters.organs import Blade
from .blades import blade_patch, petiole_radius
from .needles import spray_organ
from .organ import Organ, assemble
from .patches import FORWARD, Patch, arched, copies, jitter, join, stack, stalks


def leaf_organ(blade: Blade) -> Organ:
    """One leaf, or one spray of needles, at true size."""
    if blade.form == "needles":
        return spray_organ(blade)
    joint = FORWARD * blade.petiole
    radius = petiole_radius(blade)
    rods = [stalks(np.zeros((1, 3)), joint[None], radius)]
    if blade.form == "compound":
        body, bases = _compound(blade)
        rods.append(stalks(np.broadcast_to(joint, bases.shape), joint + bases, 0.7 * radius))
    else:
        body = _palmate(blade) if blade.form == "palmate" else _simple(blade)
    return assemble(body.at(body.vertices + joint), *rods)


def _intervals(blade: Blade, least: int) -> int:
    """Each tooth stands on an edge of its own."""
    return max(least, blade.teeth + 2)


def _simple(blade: Blade) -> Patch:
    return arched(blade_patch(blade, _intervals(blade, 13)), blade.length, blade.arch)


def _fan(blade: Blade, smallest: float) -> tuple[Array, Array]:
    """Each finger's direction (n, 3) and its size as a share of the middle one."""
    place = np.linspace(-1, 1, blade.fingers)
    angle = place * np.radians(blade.spread) / 2
    sizes = 1 - (1 - smallest) * place**2
    return stack(np.sin(angle), np.cos(angle), 0), sizes / sizes.max()


def _palmate(blade: Blade) -> Patch:
    directions, sizes = _fan(blade, 0.45)
    sector = min(np.radians(blade.spread) / (blade.fingers - 1) / 2, 1)
    lobe = blade_patch(blade, _intervals(blade, 5), sector)
    flat = copies(lobe, np.zeros_like(directions), directions, sizes)
    # Bending by distance from the petiole keeps neighboring lobes joined.
    x, y, z = flat.vertices.T
    radius = np.maximum(np.hypot(x, y), 1e-12)
    _, out, height = arched(flat.at(stack(0, radius, z)), blade.length, blade.arch).vertices.T
    return flat.at(stack(x * out / radius, y * out / radius, height))


def _compound(blade: Blade) -> tuple[Patch, Array]:
    """The leaflets, and the base of each (n, 3)."""
    directions, sizes = _fan(blade, 0.58)
    bases = directions * 0.14 * blade.length * sizes[:, None] ** 2
    leaflets = []
    for finger, bend in enumerate(1 + 0.4 * jitter(blade.fingers, 3)):
        leaflet = arched(blade_patch(blade, _intervals(blade, 11), variant=finger), blade.length, blade.arch * bend)
        leaflets.append(copies(leaflet, bases[[finger]], directions[[finger]], sizes[[finger]]))
    return join(*leaflets), bases
