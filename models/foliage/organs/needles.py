"""A conifer's spray: a shoot and its side twigs, clothed in needles."""

from dataclasses import replace

import numpy as np

from ...numeric.arrays import GOLDEN_ANGLE, UP, Array, cross, square_to, turn, unit
from ...parameters.organs import Blade
from .organ import Organ, assemble
from .patches import BODY_BAND, FORWARD, Patch, arched, band_uv, jitter, loose_triangles, stack, stalks

# A needle is one triangle, and a spray has fewer needles than a real shoot. Making the base this
# many times wider than life restores the density that a crown has from a distance.
WIDENING = 3.2


def spray_organ(blade: Blade) -> Organ:
    starts, directions, lengths = _twigs(blade)
    ends = starts + directions * lengths[:, None]
    radius = 0.0006 + 0.035 * blade.length
    parts = (
        _needles(blade, starts, directions, lengths),
        stalks(starts[:1], ends[:1], radius, 0.6, segments=4),
        stalks(starts[1:], ends[1:], 0.8 * radius, 0.6) if blade.side_twigs else None,
    )
    spray = assemble(*(arched(part, blade.spray_length, blade.arch) for part in parts if part))
    # Leaf area is measured on needles of their true width.
    return replace(spray, area=blade.needles * blade.length * blade.width)


def _twigs(blade: Blade) -> tuple[Array, Array, Array]:
    """Starts (n, 3), unit directions (n, 3) and lengths (n,) of the shoot and then its side twigs."""
    count = blade.side_twigs
    number = np.arange(count)
    place = 0.08 + 0.66 * (number + 0.3 * jitter(count, 1)) / max(count - 1, 1)
    place = np.clip(place, 0.03, 0.8)
    angle = (-1.0) ** number * np.radians(42 + 8 * jitter(count, 2))
    directions = unit(stack(np.sin(angle), np.cos(angle), -0.15 + 0.22 * jitter(count, 3)))
    lengths = (0.46 - 0.36 * place) * (1 + 0.2 * jitter(count, 4))
    starts = np.append(0, place)[:, None] * FORWARD * blade.spray_length
    return starts, np.vstack([FORWARD, directions]), np.append(1, lengths) * blade.spray_length


def _needles(blade: Blade, starts: Array, directions: Array, lengths: Array) -> Patch:
    count = blade.needles
    number = np.arange(count)
    ends = np.cumsum(lengths)
    distance = (number + 0.5) / count * ends[-1]
    twig = np.searchsorted(ends, distance)
    along = 1 - (ends[twig] - distance) / lengths[twig]
    axis = directions[twig]
    feet = starts[twig] + axis * (along * lengths[twig])[:, None]

    upper = square_to(np.broadcast_to(UP, axis.shape), axis)
    azimuth = number * GOLDEN_ANGLE + 0.5 * jitter(count, 5)
    if blade.side_twigs:
        # On a flat spray the needles part toward the two sides.
        azimuth += 0.33 * np.sin(2 * azimuth)
    outward = turn(upper, cross(axis, upper), azimuth)
    # Needles close over the bud at a twig's end.
    closing = np.clip((1 - along) * lengths[twig] / (0.5 * blade.length), 0, 1)
    angle = np.radians(blade.needle_angle) * (0.3 + 0.7 * closing) * (1 + 0.16 * jitter(count, 6))
    heading = turn(axis, outward, angle)
    # Rolled at random, so that from no direction are they all seen edge on.
    tangent = cross(axis, outward)
    sideways = turn(tangent, cross(heading, tangent), 1.5 * jitter(count, 7))
    sideways *= np.copysign(WIDENING * blade.width / 2, cross(sideways, heading)[:, 2])[:, None]
    tips = feet + heading * (blade.length * (1 + 0.15 * jitter(count, 8)))[:, None]
    corners = np.stack([feet - sideways, feet + sideways, tips], axis=1)
    freshness = 0.8 * along + 0.1 + 0.1 * jitter(count, 9)
    return loose_triangles(corners, band_uv(BODY_BAND, np.array([0.02, 0.02, 0.98]), freshness[:, None]))
