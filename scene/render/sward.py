"""The standing grass of a meadow, as copies of a few round mats. Lengths are in meters."""

import bpy
import numpy as np

from ...models.numeric.arrays import GOLDEN_ANGLE, Array, smoothstep
from ..nodes.graph import fresh_graph
from ..tree.geometry import write_attribute
from .pieces import Colors, Piece, bearings, in_season, instance_color, joined, patches, points, scattered, shades

_MAT, _MATS, _OVERLAP = 0.6, 14_000, 1.55  # its radius; their number; and their radius over that of their own ground
_EVEN_WITHIN = 1.2  # sizes of the tree, beyond which mats grow wider and stand in for many
_FULL_GROWN, _SHORTEST = 20.0, 0.16  # the size of tree from which the grass has its full height; and its least share
_TALLEST = 0.006  # the grass's share of its full height, for each meter from a smaller tree
_PER_TUFT, _LEAF, _STALK, _FLOWER = 12, (0.2, 0.0045), (0.45, 0.0025), 0.008  # heights and half widths; a radius
GREENS = (0.05, 0.095, 0.018), (0.12, 0.17, 0.035), (0.26, 0.24, 0.1)
_STRAWS = (0.13, 0.16, 0.04), (0.26, 0.24, 0.11), (0.36, 0.3, 0.18)
_PETALS = (0.6, 0.46, 0.02), (0.6, 0.5, 0.04), (0.6, 0.6, 0.54)
_KINDS = (70, 4, 0), (60, 60, 0), (70, 10, 9)  # of mat: its tufts, its stalks and its flowers
# Factors on a mat's colors: from a lush one to a dry one; and at times of the year.
_LUSH_TO_DRY = (0.42, 0.62, 0.5), (0.84, 0.86, 0.76), (1.3, 1.08, 1.15)
GRASS_YEAR = {
    0.12: (1.12, 0.9, 1.1),
    0.3: (0.9, 1.05, 0.8),
    0.5: (1, 1, 1),
    0.8: (1.1, 0.92, 1),
    0.95: (1.12, 0.9, 1.1),
}


class Sward:
    """Around a tree of `size` at the origin, and out to `reach`."""

    def __init__(self, size: float, reach: float, controls: bpy.types.NodeTree) -> None:
        random, material = np.random.default_rng(0), _material(controls)
        mats = [joined("Grass", _mat(random, *kind), material) for kind in _KINDS]
        # On a sunflower's spiral, which leaves no holes.
        number, near = np.arange(_MATS), _EVEN_WITHIN * size
        distance = near * np.sqrt(np.expm1((number + 0.5) / _MATS * np.log1p((reach / near) ** 2)))
        room = np.sqrt(np.gradient(distance**2))
        spot = distance * np.exp(1j * GOLDEN_ANGLE * number) + 0.4 * room * bearings(random, _MATS)
        # Patches too are larger far away, where small ones would even out.
        drawn = spot / size / (1 + distance / (4 * size)) ** 0.7
        rank, draw = patches(drawn, 2.2, 1.5), random.normal(0, 0.6, _MATS)
        height = np.clip(size / _FULL_GROWN + _TALLEST * distance, _SHORTEST, 1) * np.exp(0.36 * rank + 0.4 * draw)
        height *= 0.4 + 0.6 * smoothstep(0.03, 0.4, distance / size)  # it is thin in the tree's shade
        width = _OVERLAP * room / _MAT
        flowery = (patches(-drawn, 2.5) - draw > 1.1) & (distance < 2 * near)
        kind = np.select([patches(1j * drawn, 4) + draw > 0.7, flowery], [1, 2])
        dry = (0.55 + 0.27 * patches(-1j * drawn, 6, 1.7) - 0.1 * rank + 0.08 * draw).clip(0, 1)
        self._scales, self._distance = np.column_stack([width, width, height]), distance
        self.object = scattered(
            "Grass", mats, points(spot, 0 * distance), self._scales, kind, shades(_LUSH_TO_DRY, dry)
        )

    def clear(self, radius: float) -> None:
        """Leave the ground bare this far from the tree."""
        write_attribute(self.object.data, "scale", self._scales * (self._distance >= radius)[:, None])
        self.object.data.update_tag()


def _mat(random: np.random.Generator, tufts: int, stalks: int, flowers: int) -> list[Piece]:
    def spots(count: int) -> Array:
        return _MAT * random.random(count) ** 0.6 * bearings(random, count)

    lush = random.lognormal(0, 0.35, tufts).repeat(_PER_TUFT)
    leaves = blades(random, spots(tufts).repeat(_PER_TUFT), _LEAF[0] * lush, _LEAF[1], GREENS)
    straws = blades(random, spots(stalks), np.full(stalks, _STALK[0]), _STALK[1], _STRAWS)
    heads = points(spots(flowers), _STALK[0] * random.uniform(0.3, 0.7, flowers))[:, None]
    petals = shades(_PETALS, random.random((flowers, 1)).repeat(4, axis=1))
    faces = np.array([(0, 1, 2), (0, 2, 3), (0, 3, 1)])
    return [leaves, straws, (heads + random.normal(0, _FLOWER, (flowers, 4, 3)), faces, petals)]


def blades(random: np.random.Generator, spot: Array, height: Array, width: Array | float, colors: Colors) -> Piece:
    """Blades that arch away from their spots, which are complex numbers; `height` is typical, and `width` is half."""
    count, spot = len(spot), spot[:, None]
    height, lean = height[:, None] * random.uniform(0.4, 1.3, (count, 1)), random.uniform(0.1, 1.1, (count, 1))
    way, up = bearings(random, (count, 1)), np.array([0, 0, 0.6, 0.6, 1])
    across = np.reshape(width, (-1, 1)) * np.array([-1, 1, -0.9, 0.9, 0])
    corners = spot + way * (0.04 * random.random((count, 1)) + lean * height * up**2 + 1j * across)
    painted = shades(colors, random.random((count, 1)) ** 1.4) * (0.6 + 0.6 * up[:, None])
    return points(corners, height * up * (1 - 0.35 * lean * up)), np.array([(0, 1, 3), (0, 3, 2), (2, 3, 4)]), painted


def _material(controls: bpy.types.NodeTree) -> bpy.types.Material:
    material = bpy.data.materials.new("Grass")
    graph = fresh_graph(material)
    color = in_season(graph, instance_color(graph), controls, GRASS_YEAR)
    front, back = (graph.add(kind, {"Color": color}) for kind in ("ShaderNodeBsdfDiffuse", "ShaderNodeBsdfTranslucent"))
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeAddShader", {0: front, 1: back})})
    graph.arrange()
    return material
