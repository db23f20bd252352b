"""Nodes that sway a tree by the amplitudes of `models.animation.sway`.

Every wave has a whole number of cycles in the loop, so the loop closes exactly. The waves are worked out once a
frame; each point only adds up five vectors.
"""

from math import pi
from typing import Any

from bpy.types import NodeSocket

from ...models.animation import sway
from ...models.tree.geometry import CLUSTER_SITE
from .graph import GeometryGraph
from .subgroups import subgroup

WIND_INPUTS = {f"wind.{name}": f"Wind {name.title()}" for name in ("strength", "direction", "gusts", "pace", "loop")}

# Radians of pitch, roll and yaw at strength 1, of an organ and of a cluster; and the rate of each beside the first.
_FLUTTER, _ROCKING, _BEATS = (0.2, 0.3, 0.12), (0.035, 0.035, 0.045), (1, 1.23, 0.71)
_PHASE_BY_PLACE = 1.3, 2.1, 0  # radians to the meter


@subgroup("Wind", "Geometry", "Rotation")
def in_wind(
    graph: GeometryGraph,
    tree: NodeSocket,
    rotation: NodeSocket,
    wind: dict[str, NodeSocket],
    frame_of_tree: NodeSocket | None,
    clusters: bool,
) -> tuple[NodeSocket, NodeSocket]:
    """The tree as it stands in this frame, and the rotation of its organs and, if it can have any, its `clusters`."""
    math = graph.math
    strength, direction, gusts, pace, loop = wind.values()
    clock = _clock(graph, pace, loop)
    downwind, across, lag, offset = _bearings(graph, direction, frame_of_tree)

    force = _force(graph, clock, strength, gusts, lag)
    top = graph.output(graph.add("GeometryNodeBoundBox", {0: tree}), "Max")
    height = math("MAXIMUM", graph.vector("DOT_PRODUCT", top, (0, 0, 1)), 1)
    rate = math("MULTIPLY", math("INVERSE_SQRT", height), sway.TRUNK_RATE)

    motions = [_trunk_motion(graph, clock, rate, offset, downwind, across)]
    for least, factor in ((2, sway.LIMB_RATE), (3, sway.TWIG_RATE)):
        rates = (math("MULTIPLY", rate, factor * share) for share in (1, 1.31))
        swing, bob = (_phase(graph, clock, each, least, offset) for each in rates)
        motions += _swinging(graph, swing, bob, downwind, across)
    amplitudes = [*graph.components("sway"), *graph.components("quiver")[:2]]
    motions = [graph.vector("SCALE", motion, force) for motion in motions]
    tree = graph.moved(tree, graph.weighted(*zip(motions, amplitudes, strict=True)))

    beats, angles = _beats(graph, clock, sway.FLUTTER_RATE, 4), _FLUTTER
    if clusters:
        rocks = math("COMPARE", graph.read("part"), CLUSTER_SITE, 0.1)
        beats = graph.either(rocks, beats, _beats(graph, clock, math("MULTIPLY", rate, sway.TWIG_RATE), 3), "VECTOR")
        angles = graph.either(rocks, _FLUTTER, _ROCKING, "VECTOR")
    flutter = graph.vector("SINE", graph.vector("MULTIPLY_ADD", rotation, (53, 59, 61), beats))
    size = graph.vector("SCALE", angles, math("MINIMUM", force, 2))
    return graph.without(tree, "sway", "quiver"), graph.vector("MULTIPLY_ADD", flutter, size, rotation)


@subgroup("Leaning", "Rotation")
def leaning(graph: GeometryGraph, wind: dict[str, NodeSocket], rate: NodeSocket) -> NodeSocket:
    """The turn of each tree of a forest about its base, which moves its top as far as `in_wind` would."""
    math, place = graph.math, graph.add("GeometryNodeInputPosition")
    strength, direction, gusts, pace, loop = wind.values()
    clock, (downwind, across, _, _) = _clock(graph, pace, loop), _bearings(graph, direction, None)
    lag, offset = (graph.vector("DOT_PRODUCT", place, each) for each in (downwind, _PHASE_BY_PLACE))
    angle = math("MULTIPLY", _force(graph, clock, strength, gusts, lag), sway.TRUNK_SWAY)
    motion = _trunk_motion(graph, clock, rate, offset, downwind, across)
    return graph.vector("SCALE", graph.vector("CROSS_PRODUCT", (0, 0, 1), motion), angle)


def _clock(graph: GeometryGraph, pace: NodeSocket, loop: NodeSocket) -> dict[str, NodeSocket]:
    math = graph.math
    seconds, frame = graph.add("GeometryNodeInputSceneTime").outputs
    turn = math("MULTIPLY", math("DIVIDE", math("FLOORED_MODULO", frame, loop), loop), 2 * pi)
    # Nodes have no frame rate. In frame 0 this gives none either, but there every wave is at its start.
    duration = math("MULTIPLY", math("MULTIPLY", loop, math("DIVIDE", seconds, frame)), pace)
    return {"turn": turn, "duration": duration}


def _force(
    graph: GeometryGraph, clock: dict[str, NodeSocket], strength: NodeSocket, gusts: NodeSocket, lag: NodeSocket
) -> NodeSocket:
    """At `lag` meters downwind."""
    lag = graph.math("MULTIPLY", lag, -0.12)
    slow = _phase(graph, clock, sway.GUST_RATE, 1, lag)
    gust = _wave(graph, slow, 0.65, _wave(graph, _phase(graph, clock, 2.6 * sway.GUST_RATE, 2, lag), 0.35))
    return graph.math("MULTIPLY", strength, graph.math("MULTIPLY_ADD", gust, gusts, 1))


def _trunk_motion(
    graph: GeometryGraph,
    clock: dict[str, NodeSocket],
    rate: NodeSocket,
    offset: NodeSocket,
    downwind: NodeSocket,
    across: NodeSocket,
) -> NodeSocket:
    math = graph.math
    along = _wave(graph, _phase(graph, clock, rate, 1, offset), 0.55, 0.6)
    weaving = _wave(graph, _phase(graph, clock, math("MULTIPLY", rate, 0.77), 1, math("ADD", offset, 1)), 0.25)
    return graph.weighted((downwind, along), (across, weaving))


@subgroup("Bearings", "Downwind", "Across", "Lag", "Offset")
def _bearings(graph: GeometryGraph, direction: NodeSocket, frame_of_tree: NodeSocket | None) -> tuple[NodeSocket, ...]:
    """The wind's directions in the tree's frame, the tree's meters downwind, and a phase of its own."""
    math = graph.math
    own = graph.add("GeometryNodeObjectInfo", {"Object": graph.add("GeometryNodeSelfObject")})
    if frame_of_tree:
        to_world = graph.add("FunctionNodeMatrixMultiply", {0: graph.output(own, "Transform"), 1: frame_of_tree})
        own = graph.add("FunctionNodeSeparateTransform", {0: to_world})
    heading = math("RADIANS", direction)
    world = graph.combine(math("COSINE", heading), math("SINE", heading), 0)
    local = {"Vector": world, "Rotation": graph.output(own, "Rotation")}
    downwind = graph.output(graph.add("ShaderNodeVectorRotate", local, rotation_type="EULER_XYZ", invert=True))
    across = graph.vector("CROSS_PRODUCT", (0, 0, 1), downwind)
    # A gust reaches the trees of a grove one after another, and no two sway in step.
    place = graph.output(own, "Translation" if frame_of_tree else "Location")
    lag, offset = (graph.vector("DOT_PRODUCT", place, each) for each in (world, _PHASE_BY_PLACE))
    return downwind, across, lag, offset


@subgroup("Swing", "Real", "Imaginary")
def _swinging(
    graph: GeometryGraph, swing: NodeSocket, bob: NodeSocket, downwind: NodeSocket, across: NodeSocket
) -> list[NodeSocket]:
    """The real part of an amplitude moves with the cosine, and the imaginary part a quarter cycle on."""
    motions = []
    for quarter in (1, 2):
        along, sideways, up = (
            _wave(graph, graph.math("ADD", angle, (quarter + lead) * pi / 2), size)
            for angle, lead, size in ((swing, 0, 0.8), (swing, -1, 0.35), (bob, 0, 0.55))
        )
        motions.append(graph.weighted((downwind, along), (across, sideways), ((0, 0, 1), up)))
    return motions


@subgroup("Beats", "Phases")
def _beats(graph: GeometryGraph, clock: dict[str, NodeSocket], rate: Any, least: int) -> NodeSocket:
    """Those of pitch, roll and yaw."""
    rates = (rate * share if isinstance(rate, float) else graph.math("MULTIPLY", rate, share) for share in _BEATS)
    return graph.combine(*(_phase(graph, clock, each, least, 0) for each in rates))


def _phase(graph: GeometryGraph, clock: dict[str, NodeSocket], rate: Any, least: int, shift: Any) -> NodeSocket:
    """Radians of a wave of about `rate` Hz, with at least so many cycles in the loop."""
    math = graph.math
    # Just off a half, so that rounding errors in the frame rate cannot change the count from frame to frame.
    cycles = math("MAXIMUM", math("FLOOR", math("MULTIPLY_ADD", clock["duration"], rate, 0.4913)), least)
    return math("MULTIPLY_ADD", cycles, clock["turn"], shift)


def _wave(graph: GeometryGraph, angle: NodeSocket, size: float, mean: Any = 0) -> NodeSocket:
    return graph.math("MULTIPLY_ADD", graph.math("SINE", angle), size, mean)
