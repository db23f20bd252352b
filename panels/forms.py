"""What the sidebar's panels share: laying out parameters and notes."""

import textwrap
from functools import partial
from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..models.parameters import PARAMETERS, SECTIONS, applies, lookup
from ..models.scans.look import needs_growth
from ..operators.base import why_locked
from ..scene.tree.settings import is_measured, is_tree

# Blender's own split gives labels 0.4 of the width, which cuts off those with a unit.
_LABEL_SHARE = 0.6
_PIXELS_PER_LETTER, _LETTERS_PER_ICON = 8, 3
# Those on the first panel, in its order. The others have a panel by their section.
FIRST_KEYS = (
    *(f"adjust.{name}" for name in ("height", "width", "girth", "density", "gnarl", "clear_trunk", "bulges")),
    *("stem.count", "light.setting", "condition.dieback"),
)


class Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Budwood"
    layout: UILayout


def draw_note(layout: UILayout, context: Context, message: str, alert: bool = False, icon: str = "NONE") -> None:
    box = layout.box().column(align=True)
    box.alert = alert
    letters = int(context.region.width / context.preferences.system.ui_scale / _PIXELS_PER_LETTER)
    indent = " " * _LETTERS_PER_ICON * (icon != "NONE")
    for number, line in enumerate(textwrap.wrap(message, max(letters, 12), initial_indent=indent)):
        box.label(text=line.lstrip(), icon="NONE" if number else icon)


class TreePanel(Sidebar):
    """Shows the sections of parameters that name it."""

    bl_options = {"DEFAULT_CLOSED"}
    bl_label: str
    for_measured = False  # whether it has more than its sections for a tree that is not grown

    @classmethod
    def poll(cls, context: Context) -> bool:
        if is_measured(context.object):
            sections = (name for name, section in SECTIONS.items() if section["panel"] == cls.bl_label)
            return cls.for_measured or any(shown_keys(context.object.data.budwood, name) for name in sections)
        return is_tree(context.object)

    def draw(self, context: Context) -> None:
        settings = context.object.data.budwood
        sections = [name for name, section in SECTIONS.items() if section["panel"] == self.bl_label]
        form = tree_form(self.layout, context)
        for section in sections:
            keys = [key for key in shown_keys(settings, section) if key not in FIRST_KEYS]
            if keys and section != sections[0]:
                form.separator(type="LINE", factor=2)
            if keys and SECTIONS[section]["label"] != self.bl_label:
                form.label(text=SECTIONS[section]["label"])
            for key in keys:
                draw_parameter(form, context.object, key)


def shown_keys(settings: Any, section: str) -> list[str]:
    """The section's parameters that have an effect on this tree."""
    keys = [key for key in PARAMETERS if key.startswith(f"{section}.") and applies(key, partial(lookup, settings))]
    return [key for key in keys if not (PARAMETERS[key].tidied or (settings.measured and needs_growth(key)))]


def tree_form(layout: UILayout, context: Context) -> UILayout:
    column = layout.column()
    column.use_property_decorate = False
    column.enabled = not why_locked(context.object)
    return column


def draw_parameter(form: UILayout, obj: bpy.types.Object, key: str) -> None:
    section, _, name = key.partition(".")
    group, declared = getattr(obj.data.budwood, section), PARAMETERS[key]
    if key == "wood.output":
        # Buttons, because switching replaces the object, which only an operator can do safely.
        row = form.row(align=True)
        for output in declared.choices or ():
            row.operator("budwood.set_output", text=output.title(), depress=obj.type == output.upper()).output = output
    elif isinstance(declared.default, bool):
        form.prop(group, name)
    else:
        share = 1 - _LABEL_SHARE if declared.choices else _LABEL_SHARE
        labelled(form, group.bl_rna.properties[name].name, share).prop(group, name, text="")


def labelled(form: UILayout, text: str, share: float = _LABEL_SHARE) -> UILayout:
    """The rest of a row whose label takes this `share`."""
    split = form.split(factor=share)
    label = split.row()
    label.alignment = "RIGHT"
    label.label(text=text)
    return split.row(align=True)


def subpanel(label: str, parent: type) -> type:
    members = {"bl_label": label, "bl_parent_id": parent.__name__}
    return type(f"BUDWOOD_PT_{label.lower().replace(' ', '_')}", (TreePanel, bpy.types.Panel), members)
