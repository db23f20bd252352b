"""Nodes that give each organ its size, and the attributes that color it, at a time of year."""

from typing import Any

from bpy.types import NodeSocket

from ...models.foliage import table as foliage
from ...models.tree.geometry import CLUSTER_SITE
from .graph import GeometryGraph
from .subgroups import subgroup


@subgroup("Curl", "Scale")
def curled(graph: GeometryGraph, size: NodeSocket, own_model: Any) -> NodeSocket:
    """`Foliage.curl` in nodes. A user's own leaf keeps its shape."""
    draw = graph.math("FRACT", graph.math("MULTIPLY", graph.read("tint"), foliage.CURL_KEY))
    least = graph.math("MINIMUM", graph.math("ADD", own_model, foliage.LEAST_CURL), 1)
    curl = graph.map_range(draw, 0, 0.5, least, 1)
    curl.node.clamp = False
    return graph.vector("SCALE", graph.combine(1, 1, curl), size)


@subgroup("Season", "Sites", "Scale")
def in_season(
    graph: GeometryGraph, sites: NodeSocket, time: NodeSocket, clusters: bool
) -> tuple[NodeSocket, NodeSocket]:
    """The sites whose organ shows now, with the attributes that materials read, and their scale.

    This is `Foliage.size_at` and `color_at` in nodes.
    """
    lasts = graph.read("lasts")
    since = graph.math("FRACT", graph.math("SUBTRACT", time, graph.read("appears")))
    showing = graph.math("LESS_THAN", since, lasts)
    if clusters:
        showing = graph.math("MAXIMUM", showing, graph.math("COMPARE", graph.read("part"), CLUSTER_SITE, 0.1))
    sites, _ = graph.split(sites, showing)
    grown = graph.math("MAXIMUM", since, graph.math("GREATER_THAN", lasts, 1))
    sites = graph.store(sites, "youth", graph.map_range(grown, 0, foliage.MATURING, 1, 0, smooth=True))
    turned = graph.math("SUBTRACT", since, graph.read("turns"))
    sites = graph.store(sites, "autumn", graph.map_range(turned, 0, foliage.TURNING, smooth=True))
    unfolding = graph.map_range(lasts, 0, foliage.BRIEF, 0, foliage.UNFOLDING)
    size = graph.map_range(grown, 0, unfolding, foliage.SIZE_AT_BUD_BREAK, 1, smooth=True)
    return sites, graph.math("MULTIPLY", size, graph.read("scale"))
