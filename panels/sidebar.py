"""The first panel of the sidebar's Budwood tab."""

from functools import partial

import bpy
from bpy.types import Context, UILayout

from ..models.parameters import applies, lookup
from ..models.scans.look import needs_growth
from ..operators.base import shown_progress, why_locked
from ..scene.tree.notes import notes_of, sentence
from ..scene.tree.settings import TreeData, is_tree
from .forms import FIRST_KEYS, Sidebar, draw_note, labelled, subpanel, tree_form
from .menu import ICON, BUDWOOD_MT_add, BUDWOOD_MT_presets

_LABEL_SHARE = 0.45
_OTHER_RELEASE = (
    "Another release grew this tree. More years and new cuts keep its branches. Fewer years, other growth settings, "
    "new surroundings, removing a cut, and any rebuild with baked growth start again from the seed, and may give "
    "another tree."
)


class BUDWOOD_PT_tree(Sidebar, bpy.types.Panel):
    bl_label = "Tree"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.menu(BUDWOOD_MT_add.__name__, text="Add Tree", icon=ICON)
        if is_tree(context.object):
            form = tree_form(layout, context)
            _draw_controls(form, context.object.data)
            _draw_viewport_detail(form, context.object)
            row = layout.row(align=True)
            row.operator("budwood.regrow", icon="FILE_REFRESH")
            row.menu(BUDWOOD_MT_presets.__name__)
        # Last, so that a slider being dragged stays under the pointer.
        if progress := shown_progress():
            layout.progress(text=f"{progress.label} (Esc cancels)", factor=progress.share)
        elif is_tree(context.object):
            _draw_trouble(layout, context)


def _draw_controls(form: UILayout, data: TreeData) -> None:
    settings = data.budwood
    form.template_icon_view(settings, "species", show_labels=True, scale=4, scale_popup=6)
    row = form.row(align=True)
    row.menu("BUDWOOD_MT_species", text=UILayout.enum_item_name(settings, "species", settings.species), translate=False)
    row.operator("budwood.set_species", text="", icon="VIEWZOOM")
    for key in ("age", "seed", "season", *FIRST_KEYS):
        if settings.measured and needs_growth(key):
            continue
        section, _, name = key.rpartition(".")
        group = lookup(settings, section) if section else settings
        if key in {"adjust.height", "stem.count"}:
            form.separator()
        row = labelled(form, group.bl_rna.properties[name].name, _LABEL_SHARE)
        row.active = not section or applies(key, partial(lookup, settings))
        # These two show the real size, and setting one asks for it.
        sized = key in {"adjust.height", "adjust.width"}
        row.prop(settings if sized else group, name, text="")
        if sized and getattr(group, name):
            row.operator("budwood.as_grown", text="", icon="LOOP_BACK").size = name
        if key == "adjust.height":
            row.prop(settings, "proportional", text="", icon="LINKED" if settings.proportional else "UNLINKED")
    line = form.row()
    line.alignment = "CENTER"
    line.label(text=size_note(data))


def _draw_viewport_detail(form: UILayout, tree: bpy.types.Object) -> None:
    """On the first panel, because it explains why the view shows coarser leaves than a render."""
    from ..scene.nodes.modifier import find_modifier, has_input, input_property
    from ..scene.nodes.tree import DETAIL

    if (modifier := find_modifier(tree)) and has_input(modifier, DETAIL):
        labelled(form, DETAIL, _LABEL_SHARE).prop(*input_property(modifier, DETAIL), text="")


def size_note(data: TreeData) -> str:
    from ..scene.tree.record import shown_size

    height, width, trunk = shown_size(data)
    return f"{height:.1f} × {width:.1f} m, trunk {100 * trunk:.{int(trunk < 0.1)}f} cm"


def release_note(data: TreeData) -> str:
    """Nothing if growing the tree again would give the same one."""
    from ..formats.release import release
    from ..scene.tree.record import grown_by

    return _OTHER_RELEASE * (not data.budwood.measured and grown_by(data) != release())


def _draw_trouble(layout: UILayout, context: Context) -> None:
    from ..scene.tree.record import missed_cuts, missed_edits

    data = context.object.data
    if message := why_locked(context.object) or data.budwood.error:
        draw_note(layout, context, sentence(message), alert=bool(data.budwood.error))
    elif missed_cuts(data) or missed_edits(data):
        draw_note(layout, context, "A branch that was cut or edited is no longer there; see Limbs by Hand", alert=True)
    elif source := data.budwood.measured:
        draw_note(layout, context, f"Measured, from {source}. Its branches stay; Species sets bark and leaves.")
    if not why_locked(context.object) and (note := release_note(data)):
        draw_note(layout, context, note, icon="INFO")
    for note in notes_of(data):
        draw_note(layout, context, sentence(note), icon="ERROR")


CLASSES = (BUDWOOD_PT_tree, *(subpanel(label, BUDWOOD_PT_tree) for label in ("Gravity", "Phase")))
