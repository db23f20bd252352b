"""The node group of a forest's trees at any level of detail, and of the clusters that they share.

It reads the arrays of `models.forest.levels`. The forest's own inputs drive its season and wind.
"""

import bpy
from bpy.types import NodeSocket

from ...models.foliage.table import Part
from ...models.forest.levels import BREADTH, FIXED, TWIG_MODEL, TWIG_SITE
from ...models.tree.geometry import FIRST_MODEL, FIRST_SITE, WOOD
from ...models.wood.mesh import SEAM
from .clusters import clusters_of, in_library, stripped, with_clusters
from .graph import GeometryGraph
from .organs import curled, in_season
from .tree import IN_WINDOW, OBJECT_INPUTS, TIME_OF_YEAR, declare_settings
from .wind import WIND_INPUTS, in_wind

CLUSTERS, FOR_RENDERS = "Clusters", "For Renders"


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
    tree, rotation = inputs[0], graph.read("rotation", "FLOAT_VECTOR")
    if wind:
        tree, moved = in_wind(graph, tree, rotation, {each: inputs[each] for each in WIND_INPUTS.values()}, None, True)
        rotation = graph.either(graph.read(FIXED), moved, rotation, "VECTOR")

    wood, rest = graph.split(tree, math("COMPARE", part, WOOD, 0.1))
    sites, models = graph.split(rest, math("LESS_THAN", part, FIRST_MODEL))
    sites, size = in_season(graph, sites, inputs[TIME_OF_YEAR], True)
    models = graph.without(models, "cluster", "tint", BREADTH, FIXED)
    breadth = graph.read(BREADTH)
    scale = graph.vector("SCALE", graph.combine(breadth, 1, 1), size)
    borne = []
    for site, kind in [*((FIRST_SITE + each, FIRST_MODEL + each) for each in Part), (TWIG_SITE, TWIG_MODEL)]:
        model, _ = graph.split(models, math("COMPARE", part, kind, 0.1))
        # Only stand-ins have a breadth.
        true_scale = size
        if site != TWIG_SITE:
            own = graph.output(
                graph.add("GeometryNodeRealizeInstances", {0: _shown(graph, inputs[OBJECT_INPUTS[site - FIRST_SITE]])})
            )
            model = graph.either(given := graph.count(own), model, own)
            true_scale = curled(graph, size, given) if site == FIRST_SITE + Part.LEAF else size
        placing = {"Points": sites, "Selection": math("COMPARE", part, site, 0.1), "Instance": model}
        placing |= {"Rotation": rotation, "Scale": graph.either(breadth, true_scale, scale, "VECTOR")}
        instances = graph.without(graph.add("GeometryNodeInstanceOnPoints", placing), BREADTH, FIXED)
        borne.append(in_library(graph, instances, model))
    single, in_clusters, (leaves, flowers, *_) = zip(*borne, strict=True)
    library = clusters_of(graph, wood, graph.join(*in_clusters), math("MAXIMUM", leaves, flowers), sites)
    shared = _shown(graph, inputs[CLUSTERS])
    library = graph.either(graph.count(shared, "Instance Count", "INSTANCES"), library, shared)
    wood, crown = with_clusters(graph, wood, graph.join(*single), library, sites, rotation, graph.join())

    # As `with_relief` leaves it for the bark.
    normal, seam = graph.add("GeometryNodeInputNormal"), graph.read(SEAM, "FLOAT_VECTOR")
    change = graph.vector("SUBTRACT", seam, graph.vector("SCALE", normal, graph.vector("LENGTH", seam)))
    whole = graph.join(graph.store(stripped(graph, wood), SEAM, change, "FLOAT_VECTOR"), crown)
    unseen = math("MULTIPLY", inputs[FOR_RENDERS], in_window(graph, inputs[IN_WINDOW]))
    return graph.close(graph.either(unseen, whole, None))


def in_window(graph: GeometryGraph, allowed: NodeSocket) -> NodeSocket:
    return graph.math("MULTIPLY", allowed, graph.add("GeometryNodeIsViewport"))


def _shown(graph: GeometryGraph, obj: NodeSocket) -> NodeSocket:
    return graph.output(graph.add("GeometryNodeObjectInfo", {"Object": obj}), "Geometry")
