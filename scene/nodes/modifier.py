"""The one Geometry Nodes modifier of a tree.

Everything it needs is in the object's own data, so a saved tree renders and animates without the add-on.
"""

from collections.abc import Container
from typing import Any

import bpy
import numpy as np

from ...models.errors import BudwoodError
from ...models.parameters import Species
from ..claims import claim, set_aside
from ..tree.frame import frame_of
from ..tree.notes import add_note
from .groups import TAG, Kind, generated_group, is_generated
from .relief import RELIEF_INPUTS
from .tree import CLUSTERED, FRAMED, IN_WINDOW, INPUTS, OBJECT_INPUTS, SHOWN_AGE, TIME_OF_YEAR, TWIG_OBJECT
from .wind import WIND_INPUTS

_NAME = "Budwood"
_INPUTS = {"time_of_year": TIME_OF_YEAR, "age": SHOWN_AGE, **WIND_INPUTS, **RELIEF_INPUTS}
_REMEDY = "unlink the group and press Regrow to use Budwood's"


def find_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier | None:
    """Of duplicates, the one that shows."""
    return min(_tagged(obj), key=lambda each: (not each.show_viewport, each.name != _NAME), default=None)


def own_group(obj: bpy.types.Object) -> bpy.types.NodeTree | None:
    """The node group of the tree's modifier, if the user has renamed or edited it."""
    modifier = find_modifier(obj)
    return modifier.node_group if modifier and not is_generated(modifier.node_group) else None


def ensure_modifier(
    obj: bpy.types.Object, wind: bool = False, baked: bool = False, clusters: bool = False
) -> bpy.types.NodesModifier:
    """The tree's modifier, with the node group for this motion, or with the user's own if that can show the tree."""
    modifier, wanted = find_modifier(obj) or _empty_modifier(obj), Kind(obj.type == "CURVES", wind, baked)
    group = modifier.node_group
    claim(group)
    if group and Kind.of(group) == wanted:
        return modifier
    if group and not is_generated(group):
        own = Kind.of(group)
        misfits = {
            "the other output": own.curves != wanted.curves,
            "the other Bake Growth setting": own.baked != baked,
            "a tree without clusters": clusters and own.version < CLUSTERED,
        }
        if not (cause := next(filter(misfits.get, misfits), "")):
            return modifier
        set_aside(group)
        add_note(
            obj.data,
            f"the tree no longer uses your node group {group.name!r}, which was made for {cause}; "
            "the group stays in the file",
        )
    modifier.node_group = generated_group(wanted)
    return modifier


def update_modifier(obj: bpy.types.Object, species: Species, changed: Container[str], baked: bool) -> list[str]:
    """Pass on the `changed` keys only, so that what the user has set on the modifier itself stays.

    Returns a note for each setting that cannot take effect.
    """
    before = getattr(find_modifier(obj), "node_group", None)
    kept = [name for name in _INPUTS.values() if before and _identifier(before, name)]
    _disable_duplicates(obj)
    clusters = "cluster" in obj.data.attributes
    modifier = ensure_modifier(obj, species.wind.enabled, baked, clusters)
    group, notes = modifier.node_group, []
    if Kind.of(group).wind != species.wind.enabled:
        state = "has no wind" if species.wind.enabled else "still flutters the leaves"
        notes.append(f"Wind cannot take effect, as your node group {group.name!r} {state}; {_REMEDY}")
    if Kind.of(group).version < FRAMED and not np.array_equal(frame_of(obj.data), np.eye(4)):
        notes.append(
            f"the leaves are misplaced, as your node group {group.name!r} cannot follow moved points; {_REMEDY}"
        )
    # Bark without relief is still shaded, so that is worth a note only once it is changed.
    idle = [
        *[key for key in RELIEF_INPUTS if not (species.wood.fused and key.startswith("wood.") and key in changed)],
        *["age"] * (not baked),
        *[*WIND_INPUTS] * (not species.wind.enabled),
    ]
    for key, name in _INPUTS.items():
        if not has_input(modifier, name):
            if key not in idle:
                notes.append(f"{name} has no effect, as your node group {group.name!r} lacks that input; {_REMEDY}")
        elif name not in kept or key in changed:
            set_input(modifier, name, float(species.age) if key == "age" else species[key])
    if has_input(modifier, IN_WINDOW):
        set_input(modifier, IN_WINDOW, not bpy.app.background)
    if get_input(modifier, TWIG_OBJECT) and not species.twigs.clusters:
        notes.append(f"{TWIG_OBJECT} has no effect while Clusters is 0")
    models = filter(None, (get_input(modifier, name) for name in (*OBJECT_INPUTS, TWIG_OBJECT)))
    linked = (model.name for model in models if any(slot.link == "OBJECT" for slot in model.material_slots))
    return notes + [f"the tree shows only the materials that are linked to the data of {name!r}" for name in linked]


def _tagged(obj: bpy.types.Object) -> list[bpy.types.NodesModifier]:
    return [each for each in obj.modifiers if each.type == "NODES" and each.node_group and TAG in each.node_group]


def _empty_modifier(obj: bpy.types.Object) -> bpy.types.NodesModifier:
    """The one whose group was unlinked, which keyframes still name, or else a new one."""
    modifier = obj.modifiers.get(_NAME)
    if modifier is None or modifier.type != "NODES" or modifier.node_group:
        modifier = obj.modifiers.new(_NAME, "NODES")
        obj.modifiers.move(len(obj.modifiers) - 1, 0)
    return modifier


def _disable_duplicates(obj: bpy.types.Object) -> None:
    """A second run of the nodes removes the leaves that the first has placed."""
    first = find_modifier(obj)
    for other in _tagged(obj):
        second = other != first and other.show_viewport
        if first and second and (other.node_group == first.node_group or is_generated(other.node_group)):
            other.show_viewport = other.show_render = False
            add_note(obj.data, f"the duplicate modifier {other.name!r} was switched off, as it removes the leaves")


def is_keyed(modifier: bpy.types.NodesModifier, name: str) -> bool:
    animation = modifier.id_data.animation_data
    if not (animation and animation.action):
        return False
    action, wanted = animation.action, input_path(modifier, name)
    strips = [strip for layer in getattr(action, "layers", ()) for strip in layer.strips]
    bags = [strip.channelbag(animation.action_slot) for strip in strips if animation.action_slot] or [action]
    return any(curve.data_path == wanted for bag in bags for curve in getattr(bag, "fcurves", ()))


def key_input(modifier: bpy.types.NodesModifier, name: str, value: float, frame: int) -> None:
    set_input(modifier, name, float(value))
    owner, path = input_property(modifier, name)
    owner.keyframe_insert(path, frame=frame)


def has_input(modifier: bpy.types.NodesModifier, name: str) -> bool:
    return bool(_identifier(modifier.node_group, name))


def _identifier(group: bpy.types.NodeTree, name: str) -> str:
    """Of the input with this name or, in a tree's group, the one that had it. Empty if there is none."""
    sockets = [item for item in group.interface.items_tree if item.item_type == "SOCKET" and item.in_out == "INPUT"]
    named = [item.identifier for item in sockets if item.name == name]
    if not named and TAG in group and name in INPUTS:
        named = [item.identifier for item in sockets if item.identifier == f"Socket_{2 + INPUTS.index(name)}"]
    return named[0] if named else ""


def input_property(modifier: bpy.types.NodesModifier, name: str) -> tuple[Any, str]:
    """The owner and path of a modifier input, as `layout.prop` and `keyframe_insert` take them."""
    if not (identifier := _identifier(modifier.node_group, name)):
        raise BudwoodError(f"the node group {modifier.node_group.name!r} has no input {name!r}")
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def input_path(modifier: bpy.types.NodesModifier, name: str) -> str:
    """From the modifier's object, as keyframes and drivers have it."""
    owner, path = input_property(modifier, name)
    return owner.path_from_id() + ("" if path.startswith("[") else ".") + path


def get_input(modifier: bpy.types.NodesModifier, name: str) -> Any:
    """None if the user has removed the input."""
    if not has_input(modifier, name):
        return None
    owner, path = input_property(modifier, name)
    return owner.value if path == "value" else owner.get(path[2:-2])


def set_input(modifier: bpy.types.NodesModifier, name: str, value: Any) -> None:
    owner, path = input_property(modifier, name)
    if isinstance(value, int | float) and isinstance(old := get_input(modifier, name), int | float):
        value = type(old)(value)  # the user may have changed the socket's type
    if path == "value":
        owner.value = value
    else:
        owner[path[2:-2]] = value
    if isinstance(value, bpy.types.Object):
        # Otherwise Blender does not see that the modifier now depends on the object.
        modifier.node_group = modifier.node_group
    modifier.id_data.update_tag()
