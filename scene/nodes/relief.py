"""Nodes that subdivide fused wood and give it ridges and lumps, so that the file holds none of those faces."""

from bpy.types import NodeSocket

from ...models.bark.weathering import fold_height, peeled
from ...models.wood.mesh import FACING, FOLD, GRAIN, MARKS, SEAM
from .bark_pattern import Texel, noise_at, patch_noise, pattern_at
from .graph import GeometryGraph
from .subgroups import subgroup

RELIEF_INPUTS = {
    "wood.relief": "Relief Detail",
    "wood.relief_height": "Relief Height",
    "bark.furrow_depth": "Furrow Depth",
    "bark.old_radius": "Old Radius",
    "bark.old_height": "Old Height",
}
BARK_IMAGE = "Bark Image"
RAISED = "bark_relief"  # on the result: the share of the furrows' depth that is in its shape
REST = "bark_rest"  # where swaying wood is at rest; its faces must not change in number as it moves
_OUTWARD, _WARPED, _DEPTH, _PATCH = _SCRATCH = "bark_outward", "bark_warped", "bark_depth", "bark_patch"
_LEVEL, _CREST = 0.5, 0.82  # heights in the pattern: that which stays where it was, and where ridges are worn flat
_FIRST_FURROWS, _FADING = 0.35, 0.8  # of the maturity of bark; meters under the relief's height
_DEEPENING = 1.0, 4.0, 1.2, 1.9  # between these multiples of the old radius, furrows go from this depth to that
_DEEPEST = 0.2  # the share of the radius that they near, or a thin limb would be eaten away
_WARP_WAVES = 4.6, 4.6, 3  # to the tile
_WARP = 0.02, 0.3, 0.025, 0.054  # between these radii, the range of that noise moves wood by so many meters
_WARPED_RADII = 0.025, 0.045  # meters, between which living wood comes to have that; twigs must stay on thinner wood
_SCAR_HEIGHT, _FLAKE_HEIGHT, _FOLD_HEIGHT = 0.006, 0.003, 0.007  # meters
_UNDER_BARK = -0.1  # the height in the pattern at which bare wood lies


@subgroup("Relief", "Geometry")
def with_relief(
    graph: GeometryGraph, wood: NodeSocket, inputs: dict[str, NodeSocket], detail: NodeSocket
) -> NodeSocket:
    """Only at full `detail`, and with an image. Either way, SEAM becomes what a material must add to the normal."""
    math = graph.math
    levels, height, depth, old_radius, old_height, image = inputs.values()
    thickness = math("DIVIDE", graph.read("wood_radius"), old_radius)
    warped, raised = _shares(graph, thickness, height, old_height)
    normal, seam = graph.output(graph.add("GeometryNodeInputNormal")), graph.read(SEAM, "FLOAT_VECTOR")
    change = graph.vector("SUBTRACT", seam, graph.vector("SCALE", normal, graph.vector("LENGTH", seam)))
    wood = graph.store(wood, SEAM, change, "FLOAT_VECTOR")
    marked = graph.store(graph.store(wood, RAISED, raised), _WARPED, warped)
    marked = graph.store(marked, _OUTWARD, graph.vector("ADD", normal, seam), "FLOAT_VECTOR")
    warped = graph.read(_WARPED)
    # Nothing moves on the border of the subdivided faces, so no crack opens there.
    near, rest = graph.split(marked, math("GREATER_THAN", warped, 0), "FACE")
    near = _lumpy(graph, near, thickness, depth)
    fine = graph.add("GeometryNodeSubdivideMesh", {"Mesh": near, "Level": levels})
    (color, mark), patch = _texel(graph, image), graph.read(_PATCH)
    relief = math("MINIMUM", graph.vector("DOT_PRODUCT", color, (1, 0, 0)), _CREST)
    rise = math("MULTIPLY", _ridges(graph, near, relief, patch), graph.read(_DEPTH))
    rise = math("MULTIPLY_ADD", _skin(graph, color, mark, relief, patch), warped, rise)
    moved = graph.moved(fine, graph.vector("SCALE", graph.read(_OUTWARD, "FLOAT_VECTOR"), rise))
    wanted = math("MULTIPLY", math("MULTIPLY", levels, math("FLOOR", detail)), depth)
    wanted = math("MULTIPLY", wanted, graph.add("GeometryNodeImageInfo", {0: image}))
    return graph.either(wanted, wood, graph.without(graph.join(moved, rest), *_SCRATCH))


@subgroup("Lumps", "Geometry")
def _lumpy(graph: GeometryGraph, wood: NodeSocket, thickness: NodeSocket, depth: NodeSocket) -> NodeSocket:
    """All that varies more slowly than the wood's own faces, since those are far fewer than the subdivided ones."""
    math, radius = graph.math, graph.read("wood_radius")
    deepest = math("MULTIPLY", depth, graph.map_range(thickness, *_DEEPENING))
    excess = math("DIVIDE", deepest, math("MULTIPLY", radius, _DEEPEST))
    deepest = math("MULTIPLY", deepest, math("INVERSE_SQRT", math("MULTIPLY_ADD", excess, excess, 1)))
    wood = graph.store(wood, _DEPTH, math("MULTIPLY", deepest, graph.read(RAISED)))
    wood = graph.store(wood, _PATCH, patch_noise(graph, _at_rest(graph), "Fac"))
    # By the grain, so that the lumps stay on the wood as it sways.
    lumps = graph.vector("SUBTRACT", noise_at(graph, graph.read(GRAIN, "FLOAT_VECTOR"), _WARP_WAVES, 1), (0.5,) * 3)
    size = math("MULTIPLY", graph.read(_WARPED), graph.map_range(radius, *_WARP))
    return graph.moved(wood, graph.vector("SCALE", lumps, size))


def _texel(graph: GeometryGraph, image: NodeSocket) -> Texel:
    def lookup(uv: NodeSocket) -> tuple[NodeSocket, NodeSocket]:
        return tuple(graph.add("GeometryNodeImageTexture", {"Image": image, "Vector": uv}).outputs)

    return pattern_at(graph, graph.read(GRAIN, "FLOAT_VECTOR"), graph.read(FACING, "FLOAT_VECTOR"), lookup)


def _at_rest(graph: GeometryGraph) -> NodeSocket:
    rest = graph.add("GeometryNodeInputNamedAttribute", {"Name": REST}, data_type="FLOAT_VECTOR")
    return graph.either(
        graph.output(rest, "Exists"), graph.add("GeometryNodeInputPosition"), graph.output(rest), "VECTOR"
    )


@subgroup("Relief Shares", "Lumps", "Furrows")
def _shares(
    graph: GeometryGraph, thickness: NodeSocket, height: NodeSocket, old_height: NodeSocket
) -> tuple[NodeSocket, NodeSocket]:
    """How much of its lumps and of its furrows each point has. Its `thickness` is in old radii."""
    math, (dead, bare, callus) = graph.math, graph.components(MARKS)
    up = graph.vector("DOT_PRODUCT", _at_rest(graph), (0, 0, 1))
    fused = math("GREATER_THAN", graph.vector("LENGTH", graph.read(GRAIN, "FLOAT_VECTOR")), 0)
    fused = math("MULTIPLY", fused, math("GREATER_THAN", graph.read(FOLD), -0.5))
    near = math("MULTIPLY", fused, math("DIVIDE", math("SUBTRACT", height, up), _FADING, clamp=True))
    stout = math("ADD", graph.map_range(graph.read("wood_radius"), *_WARPED_RADII), dead, clamp=True)
    low = math("SUBTRACT", 1, math("DIVIDE", up, old_height), clamp=True)
    furrowed = graph.map_range(math("MULTIPLY", math("MINIMUM", thickness, 1), low), _FIRST_FURROWS, 1)
    barked = math("SUBTRACT", 1, math("MAXIMUM", math("ABSOLUTE", bare), callus), clamp=True)
    warped = math("MULTIPLY", near, stout)
    return warped, math("MULTIPLY", warped, math("MULTIPLY", furrowed, barked))


@subgroup("Ridges", "Height")
def _ridges(graph: GeometryGraph, wood: NodeSocket, relief: NodeSocket, patch: NodeSocket) -> NodeSocket:
    """In furrow depths over the plain surface."""
    dead = graph.components(MARKS)[0]
    stripped = graph.map_range(peeled(graph, dead, patch, relief), -0.004, 0.002, relief, _UNDER_BARK)
    dying = graph.output(graph.add("GeometryNodeAttributeStatistic", {"Geometry": wood, "Attribute": dead}), "Max")
    return graph.math("SUBTRACT", graph.either(dying, relief, stripped, "FLOAT"), _LEVEL)


@subgroup("Skin", "Height")
def _skin(
    graph: GeometryGraph, color: NodeSocket, mark: NodeSocket, relief: NodeSocket, patch: NodeSocket
) -> NodeSocket:
    """Meters by which scars, flakes and the folds of collars stand out of living bark."""
    math, (dead, bare, _) = graph.math, graph.components(MARKS)
    scar = math("MULTIPLY", graph.map_range(mark, 0.45, 0.2, 0, _SCAR_HEIGHT), relief)
    flake = graph.map_range(graph.vector("DOT_PRODUCT", color, (0, 0, 1)), 0, 1, _FLAKE_HEIGHT, -_FLAKE_HEIGHT)
    rise = math("MULTIPLY_ADD", fold_height(graph, graph.read(FOLD), patch), _FOLD_HEIGHT, math("ADD", scar, flake))
    return math("MULTIPLY", rise, math("LESS_THAN", math("ADD", dead, math("ABSOLUTE", bare)), 0.1))
