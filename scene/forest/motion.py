"""One season and one wind for all the trees of a forest, through drivers, which need no add-on."""

import bpy

from ...models.errors import BudwoodError
from ...models.steps import Steps
from ..nodes.forest import LEVELS, TREES
from ..nodes.modifier import find_modifier, get_input, has_input, input_path, input_property
from ..nodes.tree import IN_WINDOW, TIME_OF_YEAR
from ..nodes.wind import WIND_INPUTS
from ..tree.building import regrowing
from ..tree.settings import is_tree
from .groups import is_generated, shared_group
from .tags import FOREST, FOREST_BLEND, FOREST_PARTS, FOREST_TREE, tagged_modifier


def follow(obj: bpy.types.Object, forest: bpy.types.NodesModifier, later: float) -> None:
    """Drive a variant's inputs by the forest's. Its time of year is so much `later`."""
    tagged = (tagged_modifier(obj, tag) for tag in (FOREST_TREE, FOREST_BLEND, FOREST_PARTS))
    modifier = find_modifier(obj) or next(filter(None, tagged), None)
    for name in (TIME_OF_YEAR, IN_WINDOW, *WIND_INPUTS.values()):
        if modifier and has_input(modifier, name):
            owner, path = input_property(modifier, name)
            driver = owner.driver_add(path).driver
            variable = driver.variables.new()
            variable.name, variable.targets[0].id = "forest", forest.id_data
            variable.targets[0].data_path = input_path(forest, name)
            # Blender works out so simple an expression itself, also where scripts may not run.
            driver.expression = f"forest + {later * (name == TIME_OF_YEAR):.6f}"


def switching_wind(forest: bpy.types.NodesModifier, wind: bool) -> Steps[None]:
    if not is_generated(forest.node_group, FOREST):
        raise BudwoodError(
            f"the node group {forest.node_group.name!r} is your own, or the first release's; scatter again"
        )
    for obj in [obj for name in (TREES, LEVELS) if (shelf := get_input(forest, name)) for obj in shelf.objects]:
        if is_tree(obj):
            obj.data.budwood.wind.enabled = wind
            yield from regrowing(obj.data)
        elif (modifier := tagged_modifier(obj, FOREST_TREE)) and is_generated(modifier.node_group, FOREST_TREE):
            modifier.node_group = shared_group(FOREST_TREE, wind)
    forest.node_group = shared_group(FOREST, wind)
