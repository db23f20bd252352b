"""Making a forest: a few variants of some trees, instanced over a surface."""

from collections.abc import Sequence
from math import radians

import bpy
import numpy as np

from ...models.errors import BudwoodError
from ...models.forest.plan import Kind, Stand, closest_spacing, most_trees, variants_of
from ...models.numeric.arrays import cross, norm
from ...models.steps import Progress, Steps
from ..nodes.forest import DENSITY, LEVELS, SLOPES, SURFACE, TREES
from ..nodes.modifier import set_input
from ..nodes.tree import IN_WINDOW, TIME_OF_YEAR
from ..nodes.wind import WIND_INPUTS
from ..scratch import discarding
from ..tree.record import shown_size
from ..tree.settings import is_tree, read_species
from ..tree.site import world_triangles
from .forms import Variants
from .groups import shared_group
from .motion import follow
from .real import real_form
from .table import Form, write_mix, write_table
from .tags import FOREST, FOREST_TREE


def scattering(trees: Sequence[bpy.types.Object], surface: bpy.types.Object, stand: Stand) -> Steps[bpy.types.Object]:
    """The forest's object. Its season is that of the first tree, and its wind that of the first which has any."""
    meter = 1 / bpy.context.scene.unit_settings.scale_length
    kinds = [_kind(tree) for tree in trees]
    if not any(kind.weight for kind in kinds):
        raise BudwoodError("every tree has a weight of 0")
    if stand.density_group and stand.density_group not in (
        *surface.vertex_groups.keys(),
        *surface.data.attributes.keys(),
    ):
        raise BudwoodError(f"{surface.name!r} has no vertex group {stand.density_group!r}")
    most = most_trees(kinds, stand, _area(surface) / meter**2)
    species = [kind.species for kind in kinds if kind.species]
    windy = next((each for each in species if each.wind.enabled), None)
    with discarding(only_on_failure=True):
        forest = bpy.data.objects.new("Forest", bpy.data.meshes.new("Forest"))
        modifier = forest.modifiers.new("Scatter", "NODES")
        modifier.node_group = shared_group(FOREST, bool(windy))
        inputs = {SURFACE: surface, "Spacing": stand.spacing * meter, "Seed": stand.seed, "Size": meter}
        inputs |= {DENSITY: stand.density_group, IN_WINDOW: not bpy.app.background}
        inputs |= dict(zip(SLOPES, map(radians, stand.slopes), strict=True))
        if species:
            inputs |= {name: (windy or species[0])[key] for key, name in WIND_INPUTS.items()}
            inputs[TIME_OF_YEAR] = species[0].time_of_year
        for name, value in inputs.items():
            set_input(modifier, name, value)

        forms, made = list[list[list[Form]]](), list[bpy.types.Object]()
        for number, (tree, kind) in enumerate(zip(trees, kinds, strict=True)):
            if kind.species is None:
                forms.append([[form := real_form(tree)]])
                made += dict.fromkeys(form.levels)
                continue
            grower = Variants(tree, shared_group(FOREST_TREE, bool(windy)))
            wanted = variants_of(kind, stand, closest_spacing(kinds, stand), measured=bool(tree.data.budwood.measured))
            forms.append([])
            for done, variant in enumerate(wanted):
                forms[-1].append([])
                for each in variant:
                    steps = grower.growing(each.updated({"wind.enabled": bool(windy)}))
                    forms[-1][-1].append(
                        (yield from _as_part(steps, (number + done / len(wanted)) / len(trees), tree.name))
                    )
            made += grower.made
            for obj in grower.made:
                follow(obj, modifier, kind.species.time_of_year - species[0].time_of_year)
        _shelve(forest, forms, made, most)
        for tree, kind in zip(trees, kinds, strict=True):
            entry = forest.budwood_forest.kinds.add()
            entry.name, entry.weight, entry.spacing = tree.name, kind.weight, kind.spacing
        forest.budwood_forest.ready = True
        write_mix(forest.data, [kind.weight for kind in kinds], [kind.spacing for kind in kinds])
        bpy.context.collection.objects.link(forest)
    return forest


def _kind(tree: bpy.types.Object) -> Kind:
    mix = tree.budwood_forest.weight, tree.budwood_forest.spacing
    return Kind(read_species(tree.data), shown_size(tree.data).width, *mix) if is_tree(tree) else Kind(None, 0, *mix)


def _area(surface: bpy.types.Object) -> float:
    triangles = world_triangles(surface)
    area = norm(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])).sum() / 2
    if not np.isfinite(area):
        raise BudwoodError(f"{surface.name!r} has a point that is not a number")
    return float(area)


def _as_part(steps: Steps[Form], share: float, name: str) -> Steps[Form]:
    try:
        while True:
            yield Progress(share, f"{name}: {next(steps).label}")
    except StopIteration as end:
        return end.value


def _shelve(forest: bpy.types.Object, forms: list[list[list[Form]]], made: list[bpy.types.Object], most: int) -> None:
    """Into two collections that the view layer leaves out. Nodes list a collection's objects by name."""
    trees = list(dict.fromkeys(form.main for variants in forms for each in variants for form in each))
    order = list(dict.fromkeys([*trees, *made]))
    for number, obj in enumerate(order):
        obj.name = f"{number + 1:04} {obj.name}"
    for name, label, objects in ((TREES, "Tree Variants", trees), (LEVELS, "Tree Levels", order[len(trees) :])):
        collection = bpy.data.collections.new(label)
        for obj in objects:
            collection.objects.link(obj)
        bpy.context.scene.collection.children.link(collection)
        bpy.context.view_layer.layer_collection.children[collection.name].exclude = True
        set_input(forest.modifiers[0], name, collection)
    write_table(forest.data, forms, order, len(trees), most)
