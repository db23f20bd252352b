"""The node group of a forest's trees at any level of detail, and of the clusters that they share.

It reads the arrays of `models.forest.levels`. The forest's own inputs drive its season and wind. All that it
gives is instances, which the blends of `forest_blend` can share.
"""

from math import pi

import bpy
from bpy.types import NodeSocket

from ...models.foliage.table import Part
from ...models.forest.levels import BREADTH, FIXED, STAGE, STAGES, TWIG_LINE, TWIG_MODEL, TWIG_SITE
from ...models.tree.geometry import FIRST_MODEL, FIRST_SITE, WOOD
from ...models.wood.mesh import SEAM
from .clusters import clusters_of, in_library, stripped, with_clusters, without_bark
from .forest_packing import unpacked
from .graph import GeometryGraph
from .organs import curled, in_season
from .subgroups import subgroup
from .tree import IN_WINDOW, OBJECT_INPUTS, TIME_OF_YEAR, declare_settings
from .wind import WIND_INPUTS, in_wind

CLUSTERS, FOR_RENDERS = "Clusters", "For Renders"
_SPENT = "rotation", "scale", "appears", "lasts", "turns"  # on the instances, which every blend would copy


def build_tree_group(name: str, wind: bool) -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(name)
    graph.declare(TIME_OF_YEAR, "Float", default_value=0.5)
    declare_settings(graph, WIND_INPUTS)
    for each in (*OBJECT_INPUTS, CLUSTERS):
        graph.declare(each, "Object")
    graph.declare(FOR_RENDERS, "Bool", "The window never shows this level, and so does not build it")
    graph.declare(IN_WINDOW, "Bool", hide_in_modifier=True)
    inputs = graph.add("NodeGroupInput").outputs
    math, part = graph.math, graph.read("part")
    tree, rotation = unpacked(graph, inputs[0]), graph.read("rotation", "FLOAT_VECTOR")
    if wind:
        tree, moved = in_wind(graph, tree, rotation, {each: inputs[each] for each in WIND_INPUTS.values()}, None, True)
        rotation = graph.either(graph.read(FIXED), moved, rotation, "VECTOR")

    lines, tree = graph.split(graph.without(tree, "sway", "quiver"), math("COMPARE", part, TWIG_LINE, 0.1))
    wood, rest = graph.split(tree, math("COMPARE", part, WOOD, 0.1))
    sites, models = graph.split(rest, math("LESS_THAN", part, FIRST_MODEL))
    sites, size = in_season(graph, without_bark(graph, sites), inputs[TIME_OF_YEAR], True)
    models = graph.without(models, "cluster", "tint", BREADTH, FIXED, STAGE)
    breadth = graph.read(BREADTH)
    scale = graph.vector("SCALE", graph.combine(breadth, 1, 1), size)
    borne = []
    for site, kind in [*((FIRST_SITE + each, FIRST_MODEL + each) for each in Part), (TWIG_SITE, TWIG_MODEL)]:
        model, _ = graph.split(models, math("COMPARE", part, kind, 0.1))
        # Only stand-ins have a breadth.
        true_scale = size
        if site != TWIG_SITE:
            own = graph.output(
                graph.add(
                    "GeometryNodeRealizeInstances", {0: geometry_of(graph, inputs[OBJECT_INPUTS[site - FIRST_SITE]])}
                )
            )
            model = graph.either(given := graph.count(own), model, own)
            true_scale = curled(graph, size, given) if site == FIRST_SITE + Part.LEAF else size
        placing = {"Points": sites, "Selection": math("COMPARE", part, site, 0.1), "Instance": model}
        placing |= {"Rotation": rotation, "Scale": graph.either(breadth, true_scale, scale, "VECTOR")}
        instances = graph.without(graph.add("GeometryNodeInstanceOnPoints", placing), BREADTH, FIXED)
        borne.append(in_library(graph, instances, model))
    single, in_clusters, (leaves, flowers, *_) = zip(*borne, strict=True)
    library = clusters_of(graph, wood, graph.join(*in_clusters), math("MAXIMUM", leaves, flowers), sites)
    shared = geometry_of(graph, inputs[CLUSTERS])
    library = graph.either(graph.count(shared, "Instance Count", "INSTANCES"), library, shared)
    wood, crown = with_clusters(graph, wood, graph.join(*single), library, sites, rotation, graph.join())
    crown = graph.without(crown, *_SPENT)
    whole = graph.join(_wood(graph, wood, lines), crown)
    unseen = math("MULTIPLY", inputs[FOR_RENDERS], in_window(graph, inputs[IN_WINDOW]))
    return graph.close(graph.either(unseen, whole, None))


@subgroup("Forest Wood", "Instance")
def _wood(graph: GeometryGraph, limbs: NodeSocket, lines: NodeSocket) -> NodeSocket:
    """With tubes around the twigs' center lines. It changes level halfway."""
    radius = graph.read("wood_radius")
    curves = graph.add("GeometryNodeSetCurveRadius", {0: graph.add("GeometryNodeMeshToCurve", {0: lines}), 2: radius})
    girth = graph.math("MULTIPLY", graph.add("GeometryNodeFieldOnDomain", {0: radius}, domain="CURVE"), 2 * pi)
    length = graph.output(graph.add("GeometryNodeSplineParameter"), "Length")
    curves = graph.store(curves, "along", graph.math("DIVIDE", length, girth))
    circle = graph.add("GeometryNodeCurvePrimitiveCircle", {"Resolution": 3})
    profile = graph.store(circle, "around", graph.add("GeometryNodeSplineParameter"))
    tubes = graph.add("GeometryNodeCurveToMesh", {"Curve": curves, "Profile Curve": profile, "Fill Caps": True})
    if "Scale" in tubes.inputs:
        graph.connect(tubes, "Scale", radius)
    tubes = graph.store(tubes, "UVMap", graph.combine(graph.read("around"), graph.read("along"), 0), "FLOAT2", "CORNER")
    # The last to be joined comes first, and its first material is the bark.
    wood = graph.add("GeometryNodeSetMaterialIndex", {0: graph.join(tubes, limbs)})
    wood = graph.without(stripped(graph, graph.output(wood)), "around", "along", BREADTH, STAGE)

    # As `with_relief` leaves it for the bark.
    normal, seam = graph.add("GeometryNodeInputNormal"), graph.read(SEAM, "FLOAT_VECTOR")
    change = graph.vector("SUBTRACT", seam, graph.vector("SCALE", normal, graph.vector("LENGTH", seam)))
    instance = graph.add("GeometryNodeGeometryToInstance", {0: graph.store(wood, SEAM, change, "FLOAT_VECTOR")})
    return graph.either(graph.count(limbs), None, graph.store(instance, STAGE, STAGES / 2, domain="INSTANCE"))


def in_window(graph: GeometryGraph, allowed: NodeSocket) -> NodeSocket:
    return graph.math("MULTIPLY", allowed, graph.add("GeometryNodeIsViewport"))


def geometry_of(graph: GeometryGraph, obj: NodeSocket) -> NodeSocket:
    return graph.output(graph.add("GeometryNodeObjectInfo", {"Object": obj}), "Geometry")
