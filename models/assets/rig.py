"""Wind that leaves Blender: numbers for a shader at each vertex, or a small armature."""

from dataclasses import dataclass

import numpy as np

from ..animation import sway
from ..numeric import chance
from ..numeric.arrays import UP, Array, compass, cross, hypot, norm, smoothstep, unit
from .source import Source

WIND_SETS = ("WindTrunk", "WindLimb", "WindTwig")
FRAME_RATE = 24
_LONGEST_LOOP = 1_200  # frames
_TRUNK_BONES, _LIMB_BONES = 3, 28


def ring_winds(source: Source) -> Array:
    """Shape (rings, 3, 2), as in `WIND_SETS`: meters of sway, and for limb and twig a phase in turns."""
    amplitudes = sway.sway(source.skeleton, source.axes, source.skeleton.terminal)
    winds = np.zeros((len(amplitudes), 3, 2), np.float32)
    winds[:, 0, 0] = amplitudes[:, 0]
    real, imaginary = amplitudes[:, 1::2], amplitudes[:, 2::2]
    winds[:, 1:, 0], winds[:, 1:, 1] = hypot(real, imaginary), np.arctan2(imaginary, real) / (2 * np.pi) % 1
    return winds


@dataclass
class Rig:
    """Parents come before their children. The first bone is the base, which stays still."""

    names: list[str]
    parent: Array  # (bones,) -1 for the first
    head: Array  # (bones, 3)
    tail: Array  # (bones, 3)
    joints: Array  # (rings, 4) the bones that move each ring
    weights: Array  # (rings, 4) which add up to 1
    turns: Array  # (frames + 1, bones, 3) rotation vectors in the tree's axes; the last frame is the first


def build_rig(source: Source) -> Rig:
    """A chain up the crown's middle, and a bone for each of the largest limbs."""
    skeleton, axes = source.skeleton, source.axes
    heights = np.linspace(0, max(float(axes.center[:, 2].max()), 0.01), _TRUNK_BONES + 2)
    # The chain's weights go by height alone, so they cannot tear the wood anywhere.
    level = np.clip(axes.center[:, 2] / heights[1] - 0.5, 0, _TRUNK_BONES)
    lower = np.minimum(level.astype(np.int64), _TRUNK_BONES - 1)

    carried = skeleton.carried(skeleton.terminal)
    small = carried <= carried[0] / 10
    small[0] = False
    limbs = np.flatnonzero(small & ~small[skeleton.parent] & (carried > 1))
    limbs = np.sort(limbs[np.argsort(-carried[limbs], kind="stable")[:_LIMB_BONES]])
    marks = np.zeros(len(skeleton))
    marks[limbs] = 1 + np.arange(len(limbs))
    limb = np.rint(skeleton.inherited(marks)).astype(np.int64)  # from 1; 0 for none
    tails = np.stack([skeleton.carried(column * skeleton.terminal)[limbs] for column in skeleton.tip.T], axis=1)
    tails /= carried[limbs, None]
    distance = axes.spread(skeleton, skeleton.length * (limb > 0))
    length = np.append(1, np.linalg.norm(tails - skeleton.start[limbs], axis=1) + 1e-4)
    own = limb[axes.shoot]
    grip = smoothstep(0, length[own], distance) * (own > 0)

    upper = level - lower
    weights = np.stack([(1 - upper) * (1 - grip), upper * (1 - grip), grip, 0 * grip], axis=1).astype(np.float32)
    joints = np.stack([lower, lower + 1, _TRUNK_BONES + own, 0 * own], axis=1) * (weights > 0)
    carriers = np.clip(skeleton.start[limbs, 2] // heights[1], 0, _TRUNK_BONES)
    return Rig(
        names=["Base", *(f"Trunk{n + 1}" for n in range(_TRUNK_BONES)), *(f"Limb{n + 1}" for n in range(len(limbs)))],
        parent=np.concatenate([np.arange(-1, _TRUNK_BONES), carriers]).astype(np.int64),
        head=np.vstack([np.outer(heights[:-1], UP), skeleton.start[limbs]]),
        tail=np.vstack([np.outer(heights[1:], UP), tails + 1e-3 * UP]),
        joints=joints.astype(np.uint8),
        weights=weights,
        turns=_turns(source, unit(tails - skeleton.start[limbs]), skeleton.lineage[limbs], heights[-1]),
    )


def quaternions(turns: Array) -> Array:
    """From rotation vectors (..., 3), as X, Y, Z and W."""
    angle = norm(turns)[..., None]
    return np.concatenate([turns * np.sinc(angle / (2 * np.pi)) / 2, np.cos(angle / 2)], axis=-1)


def _turns(source: Source, limbs: Array, lineage: Array, height: float) -> Array:
    wind = source.species.wind
    frames = min(wind.loop, _LONGEST_LOOP)
    time = np.arange(frames + 1)[:, None] % frames / frames

    def wave(rate: float, least: int, phase: Array | float = 0) -> Array:
        """A whole number of cycles, so that the loop closes."""
        cycles = max(round(rate * wind.pace * frames / FRAME_RATE), least)
        return np.sin(2 * np.pi * (cycles * time + phase))[..., None]

    downwind, rate = compass(wind.direction), sway.TRUNK_RATE / max(height, 1) ** 0.5
    across = np.cross(UP, downwind)
    force = wind.strength * (1 + wind.gusts * wave(sway.GUST_RATE, 1))
    trunk = 0.012 * force * ((0.6 + 0.55 * wave(rate, 1)) * across + 0.25 * wave(0.77 * rate, 1, 0.16) * downwind)
    phase = chance.uniform(lineage, "sway")
    push = 0.8 * wave(sway.LIMB_RATE * rate, 2, phase) * downwind + 0.55 * wave(2.5 * rate, 3, phase) * UP
    return np.concatenate([0 * trunk, trunk.repeat(_TRUNK_BONES, axis=1), 0.035 * force * cross(limbs, push)], axis=1)
