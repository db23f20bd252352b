"""Nodes that sway a tree by the amplitudes of `models.animation.sway`.

Every wave has a whole number of cycles in the loop, so the loop closes exactly. The waves are worked out once a
frame; each point only adds up five vectors.
"""

from math import pi
from typing import Any

from bpy.types import NodeSocket

from ...models.animation import sway
from .graph import GeometryGraph

WIND_INPUTS = {f"wind.{name}": f"Wind {name.title()}" for name in ("strength", "direction", "gusts", "pace", "loop")}

_FLUTTER = (0.2, 0.3, 0.12)  # radians of pitch, roll and yaw at strength 1


def in_wind(
    graph: GeometryGraph, tree: NodeSocket, rotation: NodeSocket, inputs: Any, frame_of_tree: NodeSocket | None
) -> tuple[NodeSocket, NodeSocket]:
    """The tree as it stands in this frame, and its organs' rotation."""
    math = graph.math
    strength, direction, gusts, pace, loop = (inputs[name] for name in WIND_INPUTS.values())
    seconds, frame = graph.add("GeometryNodeInputSceneTime").outputs
    turn = math("MULTIPLY", math("DIVIDE", math("FLOORED_MODULO", frame, loop), loop), 2 * pi)
    # Nodes have no frame rate. In frame 0 this gives none either, but there every wave is at its start.
    duration = math("MULTIPLY", math("MULTIPLY", loop, math("DIVIDE", seconds, frame)), pace)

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
    lag, offset = (graph.vector("DOT_PRODUCT", place, each) for each in (world, (1.3, 2.1, 0)))

    def phase(rate: Any, least: int, shift: Any) -> NodeSocket:
        # Just off a half, so that rounding errors in the frame rate cannot change the count from frame to frame.
        cycles = math("MAXIMUM", math("FLOOR", math("MULTIPLY_ADD", duration, rate, 0.4913)), least)
        return math("MULTIPLY_ADD", cycles, turn, shift)

    def wave(angle: NodeSocket, size: float, mean: Any = 0) -> NodeSocket:
        return math("MULTIPLY_ADD", math("SINE", angle), size, mean)

    lag = math("MULTIPLY", lag, -0.12)
    gust = wave(phase(sway.GUST_RATE, 1, lag), 0.65, wave(phase(2.6 * sway.GUST_RATE, 2, lag), 0.35))
    force = math("MULTIPLY", strength, math("MULTIPLY_ADD", gust, gusts, 1))
    top = graph.output(graph.add("GeometryNodeBoundBox", {0: tree}), "Max")
    height = math("MAXIMUM", graph.vector("DOT_PRODUCT", top, (0, 0, 1)), 1)
    rate = math("MULTIPLY", math("INVERSE_SQRT", height), sway.TRUNK_RATE)

    leaning = wave(phase(rate, 1, offset), 0.55, 0.6)
    weaving = wave(phase(math("MULTIPLY", rate, 0.77), 1, math("ADD", offset, 1)), 0.25)
    motions = [graph.weighted((downwind, leaning), (across, weaving))]
    for least, factor in ((2, sway.LIMB_RATE), (3, sway.TWIG_RATE)):
        swing, bob = (phase(math("MULTIPLY", rate, factor * share), least, offset) for share in (1, 1.31))
        # The real part of an amplitude moves with the cosine, and the imaginary part a quarter cycle on.
        for quarter in (1, 2):
            along, sideways, up = (
                wave(math("ADD", angle, (quarter + lead) * pi / 2), size)
                for angle, lead, size in ((swing, 0, 0.8), (swing, -1, 0.35), (bob, 0, 0.55))
            )
            motions.append(graph.weighted((downwind, along), (across, sideways), ((0, 0, 1), up)))
    amplitudes = [*graph.components("sway"), *graph.components("quiver")[:2]]
    motions = [graph.vector("SCALE", motion, force) for motion in motions]
    tree = graph.moved(tree, graph.weighted(*zip(motions, amplitudes, strict=True)))

    beats = graph.combine(*(phase(sway.FLUTTER_RATE * share, 4, 0) for share in (1, 1.23, 0.71)))
    flutter = graph.vector("SINE", graph.vector("MULTIPLY_ADD", rotation, (53, 59, 61), beats))
    size = graph.vector("SCALE", _FLUTTER, math("MINIMUM", force, 2))
    return graph.without(tree, "sway", "quiver"), graph.vector("MULTIPLY_ADD", flutter, size, rotation)
