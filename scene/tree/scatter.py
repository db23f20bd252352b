"""A few variants of trees, instanced over a surface."""

from math import pi

import bpy
import numpy as np

from ...models import limits
from ...models.errors import BudwoodError, LimitError
from ...models.numeric.arrays import cross, norm
from ...models.steps import Progress, Steps
from ..claims import may_share
from ..fingerprint import is_copy, is_unedited, stamp
from ..nodes.graph import GeometryGraph
from ..nodes.modifier import set_input
from .building import regrowing
from .handwork import strip
from .notes import listed, warn
from .settings import bears_name, read_species, write_species
from .site import world_triangles

_TAG, _NAME = "budwood_scatter", "Budwood Scatter"


def scattering(
    trees: list[bpy.types.Object], surface: bpy.types.Object, variants: int, spacing: float, seed: int
) -> Steps[bpy.types.Object]:
    """An object that scatters `variants` new individuals of each tree, `spacing` meters apart at least."""
    scene = bpy.context.scene
    meter = 1 / scene.unit_settings.scale_length
    triangles = world_triangles(surface)
    area = norm(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])).sum() / 2
    if not np.isfinite(area):
        raise BudwoodError(f"{surface.name!r} has a point that is not a number")
    if area / (spacing * meter) ** 2 > limits.SCATTERED:
        raise LimitError(f"that passes the limit of {limits.SCATTERED:,} scattered trees; raise the spacing")
    made: list[bpy.types.Object] = []
    try:
        for tree in trees:
            for number in range(1, variants + 1):
                made.append(_variant(tree, number))
                for share, label in regrowing(made[-1].data):
                    yield Progress((len(made) - 1 + share) / (variants * len(trees)), label)
    except BaseException:
        bpy.data.batch_remove([*made, *(obj.data for obj in made)])
        raise

    collection = bpy.data.collections.new("Tree Variants")
    for obj in made:
        collection.objects.link(obj)
    scene.collection.children.link(collection)
    bpy.context.view_layer.layer_collection.children[collection.name].exclude = True
    forest = bpy.data.objects.new("Forest", bpy.data.meshes.new("Forest"))
    bpy.context.collection.objects.link(forest)
    modifier = forest.modifiers.new("Scatter", "NODES")
    modifier.node_group = _group()
    inputs = {"Surface": surface, "Trees": collection, "Spacing": spacing * meter, "Seed": seed, "Size": meter}
    for name, value in inputs.items():
        set_input(modifier, name, value)
    return forest


def _variant(tree: bpy.types.Object, number: int) -> bpy.types.Object:
    """A copy with the tree's own models and materials, another seed, and no surroundings."""
    species, copy = read_species(tree.data), tree.copy()
    copy.data, copy.parent = tree.data.copy(), None
    write_species(copy.data, species.sibling(number), tree.data.budwood.preset)
    copy.data.budwood.site = copy.data.budwood.grove = ""
    if left := strip(copy):
        warn(f"the variants lack {listed(left)}, as they have other points", tree.name)
    return copy


def _group() -> bpy.types.GeometryNodeTree:
    """Shared between forests until the user renames or edits it."""
    for group in bpy.data.node_groups:
        ours = _TAG in group and may_share(group) and bears_name(group, _NAME) and not is_copy(group)
        if ours and is_unedited(group, _TAG, _build_group):
            return group
    stamp(group := _build_group())
    return group


def _build_group() -> bpy.types.GeometryNodeTree:
    graph = GeometryGraph.for_modifier(_NAME)
    graph.tree[_TAG] = True
    graph.declare("Surface", "Object")
    graph.declare("Trees", "Collection")
    graph.declare("Spacing", "Float", "The least distance between trunks", min_value=0.1, subtype="DISTANCE")
    graph.declare("Seed", "Int")
    graph.declare("Size", "Float", default_value=1, min_value=0)
    graph.declare("Size Variation", "Float", default_value=0.15, min_value=0, max_value=0.9)
    inputs = graph.add("NodeGroupInput").outputs
    surface = graph.add("GeometryNodeObjectInfo", {"Object": inputs["Surface"]}, transform_space="RELATIVE")
    spread = {
        "Mesh": graph.output(surface, "Geometry"),
        "Distance Min": inputs["Spacing"],
        "Density Max": graph.math("DIVIDE", 3, graph.math("POWER", inputs["Spacing"], 2)),
        "Seed": inputs["Seed"],
    }

    def draw(purpose: int, low: object, high: object) -> bpy.types.Node:
        return graph.add("FunctionNodeRandomValue", {0: low, 1: high, "Seed": purpose})

    variation = inputs["Size Variation"]
    size = draw(3, graph.math("SUBTRACT", 1, variation), graph.math("ADD", 1, variation))
    trees = {"Collection": inputs["Trees"], "Separate Children": True, "Reset Children": True}
    placing = {
        "Points": graph.add("GeometryNodeDistributePointsOnFaces", spread, distribute_method="POISSON"),
        "Instance": graph.add("GeometryNodeCollectionInfo", trees),
        "Pick Instance": True,
        "Instance Index": draw(1, 0, 10_000),
        "Rotation": graph.combine(0, 0, draw(2, 0, 2 * pi)),
        "Scale": graph.math("MULTIPLY", size, inputs["Size"]),
    }
    return graph.close(graph.add("GeometryNodeInstanceOnPoints", placing))
