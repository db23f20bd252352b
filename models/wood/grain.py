"""The tree's bark as if its limbs were combed straight and parallel: coordinates that run on through every fork."""

from dataclasses import dataclass

import numpy as np

from ..numeric.arrays import Array, dot, pick, running_total
from ..numeric.links import inherited
from .limbs import Limbs
from .lines import between, transported
from .swellings import SPIRAL

_FULL_RADIUS, _SCALE_POWER, _SCALES = 0.3, 0.35, (0.4, 1.3)  # the pattern has its stated size on wood of this radius
_WOUND_RADIUS = 0.4  # meters; on wood this thick the grain winds as the flutes do
_CROTCH = 1.5  # of its radii by which a limb has moved aside from where it forks
# Three waves along each axis: their radians to the tile, and the tiles by which each moves the grain.
_DRIFT_WAVES = np.array(
    [
        [(1.9, 1.1, 2.3), (-1.3, 2.6, 0.9), (0.7, -1.7, 3.7)],
        [(-2.1, 0.8, 1.9), (1.5, 2.2, -1.1), (1.2, 1.4, 3.3)],
        [(2.7, -0.9, 0.8), (1.0, 2.9, 1.3), (-1.6, -1.2, 2.5)],
    ],
    np.float32,
)
_DRIFT = np.array([0.024, 0.024, 0.054], np.float32)


def drifted(grain: Array) -> Array:
    """Places (n, 3) in tiles, moved slowly to and fro, so that the repeats of the tile do not line up."""
    return grain + _DRIFT * np.sin(np.einsum("awc,cn->awn", _DRIFT_WAVES, grain.T)).sum(axis=1).T


def bark_scale(radius: Array) -> Array:
    """The size of the bark's pattern on wood of this radius in meters, as a share of its stated size."""
    return ((radius / _FULL_RADIUS) ** _SCALE_POWER).clip(*_SCALES)


@dataclass
class Grain:
    """Per ring. Places across the wood are complex numbers, and lengths are meters of the pattern."""

    middle: Array
    turn: Array  # of unit size; where the ring's `across` points
    hand: Array  # 1, or -1 on a root, which runs down the grain
    along: Array
    scale: Array

    @classmethod
    def of(cls, limbs: Limbs, radius: Array, twist: float = 0.0) -> "Grain":
        """`radius` (rings,) is that which the bark goes by, and `twist` is `wood.twist`."""
        joints, limb, scale = limbs.joints, limbs.line, bark_scale(radius)
        hand, host = np.where(joints.root, -1, 1), np.maximum(joints.host, 0)
        along = running_total(np.diff(limbs.station) / scale[1:]) * hand.take(limb)
        # Each limb takes up its host's grain at its crotch. Below that the grain then crowds, and never runs backward.
        crotch = limbs.station.take(limbs.fork_ring) + _CROTCH * joints.girth / joints.sine
        own = limbs.locate(np.arange(len(joints)), crotch)[0]
        seat, side = limbs.host_ring, joints.host >= 0
        across, ahead, tangent = (pick(each, seat) for each in (limbs.across, limbs.ahead, limbs.tangent))
        leaving = pick(limbs.tangent, own) * (hand * hand.take(host))[:, None].astype(np.float32)
        carried = transported(pick(limbs.across, own), leaving, tangent)
        roll = np.arctan2(dot(carried, ahead), dot(carried, across)) * hand.take(host)
        turn = np.exp(1j * inherited(joints.host, roll * side))
        offset = (pick(limbs.center, own) - pick(limbs.center, seat)) / scale.take(seat)[:, None]
        shift = turn.take(host) * (dot(offset, across) + 1j * hand.take(host) * dot(offset, ahead))
        ahead = dot(pick(limbs.center, limbs.fork_ring) - pick(limbs.center, seat), tangent) / scale.take(seat)
        rise = along.take(seat) + hand.take(host) * ahead - along.take(limbs.fork_ring)
        rise[0] = 100 * joints.phase[0]
        middle = inherited(joints.host, np.where(side, shift, 10 * joints.phase[0]))
        along += inherited(joints.host, rise).take(limb)
        middle, turn = (each.astype(np.complex64).take(limb) for each in (middle, turn))
        if twist:
            turn = turn * np.exp(2j * np.pi * SPIRAL * twist / _WOUND_RADIUS * along).astype(np.complex64)
        return cls(middle, turn, hand.astype(np.float32).take(limb), along.astype(np.float32), scale)

    def at(self, ring: Array, share: Array, offset: Array) -> list[Array]:
        """For offsets (n, 3) in the frames of these rings: X, Y and Z of the place, and X and Y of the way out."""
        hand, scale = self.hand.take(ring), between(self.scale, ring, share)
        outward = self.turn.take(ring) * (offset[:, 0] + 1j * (hand * offset[:, 1]))
        place, facing = self.middle.take(ring) + outward / scale, outward / np.maximum(np.abs(outward), 1e-9)
        along = between(self.along, ring, share) + hand * offset[:, 2] / scale
        return [place.real, place.imag, along, facing.real, facing.imag]

    def on_vertices(self, limbs: Limbs, reach: Array, lift: Array) -> list[Array]:
        """The same for the limbs' own vertices, which are so many meters out from their ring's center and on."""
        hand, scale = limbs.each(self.hand), limbs.each(self.scale)
        angle, reach = limbs.each(np.angle(self.turn)) + hand * limbs.angle, reach / scale
        x, y = np.cos(angle), np.sin(angle)
        along = limbs.each(self.along) + hand * lift / scale
        return [limbs.each(self.middle.real) + reach * x, limbs.each(self.middle.imag) + reach * y, along, x, y]
