"""A whole asset: its levels of detail, collider and wind."""

import re
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import LimitError
from ..numeric.arrays import Array
from ..steps import Progress, Steps
from .atlases import sharing_atlases
from .flats import crown_brightness
from .levels import Levels
from .parts import NO_LOOK, Level, Look, Piece
from .request import Request
from .rig import Rig, build_rig, ring_winds
from .source import Source

_SHOWN_FROM = 0, 1.8, 3.6, 7.0  # sizes of the tree; at the last, a pixel of the impostor is under one of the picture


@dataclass
class Asset:
    name: str
    levels: list[Level]
    collider: Level | None
    winds: Array  # see `ring_winds`
    rig: Rig | None
    request: Request
    shade: Array  # for each ring, the share of the sky's light that reaches it

    @property
    def height(self) -> float:
        return max(float(piece.position[:, 2].max()) for piece in self.levels[0].pieces)

    @property
    def distances(self) -> list[float]:
        """The meters from which each level is shown, for a picture of 1080 lines and 50° of height."""
        size = max(float(np.ptp(piece.position, axis=0).max()) for piece in self.levels[0].pieces)
        meshes = [size * sizes for sizes in _SHOWN_FROM[: len(self.levels) - 1]]
        return [*meshes, size * _SHOWN_FROM[-1] * bool(meshes)]

    @property
    def objects(self) -> list[Level]:
        return [*self.levels, *filter(None, [self.collider])]

    @property
    def looks(self) -> list[Look]:
        pieces = (p for level in self.objects for p in (*level.pieces, *(copies.model for copies in level.copies)))
        return list(dict.fromkeys(piece.look for piece in pieces if piece.look is not NO_LOOK))

    def occlusion_at(self, piece: Piece) -> Array:
        """Shape (vertices,): the share of the sky's light that the crown lets through."""
        return np.ones(len(piece.ring), np.float32) if piece.look.shaded else self.shade[piece.ring]

    def wind_at(self, piece: Piece) -> Array:
        """Shape (vertices, 3, 2). The trunk has no phase, and its place holds the flutter."""
        winds = self.winds[piece.ring]
        winds[:, 0, 1] = piece.flutter
        return winds


def plain_name(text: str) -> str:
    """A name that every format, engine and file system takes."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:36]
    return name if name[:1].isalpha() else f"Tree_{name}".rstrip("_")


def build_asset(source: Source, request: Request, name: str, *, instances: bool) -> Steps[Asset]:
    """With `instances`, the foliage of a tree without a budget stays instanced."""
    name, budgets, maker = plain_name(name), request.budgets(source.triangles), Levels(source)
    instances &= not (request.budgeted or request.armature)
    if not instances and sum(budgets) > limits.REAL_TRIANGLES:
        most = limits.REAL_TRIANGLES * 3 // 4 if request.lods else limits.REAL_TRIANGLES
        raise LimitError(
            f"that is {sum(budgets):,} triangles without instances, past the limit of {limits.REAL_TRIANGLES:,}; "
            f"give a budget of at most {most} triangles"
        )
    levels = []
    for number, budget in enumerate(budgets):
        yield Progress(0.8 * number / len(budgets), f"{budget:,} triangles")
        own = f"{name}_LOD{number}" if request.lods else name
        levels.append(maker.full(name) if instances else maker.within(budget, own, first=not number))
    yield Progress(0.8, "Writing")
    if request.budgeted:
        shared = sharing_atlases([level.pieces for level in levels])
        levels = [Level(level.name, pieces) for level, pieces in zip(levels, shared, strict=True)]
    solid = request.target.collider.format(asset=name, level=levels[0].name) * request.lods
    collider, rig = _collider(source, solid) if solid else None, build_rig(source) if request.armature else None
    return Asset(name, levels, collider, ring_winds(source), rig, request, crown_brightness(source).astype(np.float32))


def _collider(source: Source, name: str) -> Level:
    """A convex prism of six sides around the trunk, as far up as it is thick and straight."""
    center, radius = (values[: source.axes.offsets[1]] for values in (source.axes.center, source.axes.radius))
    girth = float(source.skeleton.radius0[0])
    astray = np.hypot(center[:, 0], center[:, 1]) > girth + 0.1 * center[:, 2]
    top = max(int(np.argmax(np.append(astray | (radius < 0.5 * girth), True))) - 1, 1)
    ends = center[[0, top]] + np.outer((0, max(girth - center[top, 2], 0)), (0, 0, 1))
    on_line = ends[0] + np.outer(center[: top + 1, 2] / ends[1, 2], ends[1] - ends[0])
    reach = (girth + np.linalg.norm(center[: top + 1] - on_line, axis=1).max()) / np.cos(np.pi / 6)
    here = np.arange(6)
    hexagon = reach * np.stack([np.cos(here * np.pi / 3), np.sin(here * np.pi / 3), 0 * here], axis=1)
    ahead, fan = (here + 1) % 6, np.stack([0 * here, here, here + 1], axis=1)[1:-1]
    walls = np.stack([here, ahead, ahead + 6, here, ahead + 6, here + 6], axis=1).reshape(-1, 3)
    position = (ends[:, None] + hexagon).reshape(-1, 3)
    triangles = np.vstack([walls, fan[:, ::-1], fan + 6])
    return Level(name, [Piece.of(NO_LOOK, triangles, position, position[:, :2] + 0.5)])
