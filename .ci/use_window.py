"""Use Budwood by mouse and keyboard in Blender's real window. The extension must be installed.

xvfb-run -s "-screen 0 1400x1000x24 -fbdir DIR" blender --enable-event-simulate --python use_window.py -- DIR

It leaves screenshots in DIR.
"""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parent))  # Blender does not add a script's folder
from simulated_input import FOLDER, Hands, area, look_at, on_screen, photograph, region, run, show_panel, until, window

LIGHT = 2_000_000  # triangles

record, base, settings, reference = (
    importlib.import_module(f"bl_ext.user_default.budwood.{name}")
    for name in ("scene.tree.record", "operators.base", "scene.tree.settings", "scene.photograph.reference")
)


def tree():
    return window().view_layer.objects.active


def skeleton():
    return record.stored_skeleton(tree().data)


def finished(age):
    grown = settings.is_tree(tree()) and not record.is_preview(tree().data)
    return grown and not base.shown_progress() and skeleton().born.max() == tree().data.budwood.age == age


def add_from_the_menu(hands):
    yield from hands.to_view()
    yield from hands.press("A", shift=True)
    yield from hands.write("Cornus kousa")
    yield from photograph("menu")
    yield from hands.press("RET")
    yield from until(lambda: settings.is_tree(tree()))
    assert tree().data.budwood.species == "cornus-kousa"
    yield from until(lambda: not base.shown_progress())
    yield
    view = region("WINDOW")
    low, high = (on_screen(point)[1] - view.y for point in ((0, 0, 0), (0, 0, tree().data.budwood.height)))
    assert 0 < low < high < view.height < 3 * (high - low)
    look_at((0.4, 0, 1.2), 5)


def change_the_age(hands):
    yield from hands.enter("age", 7)
    yield from until(lambda: finished(7))
    yield from photograph("panel")


def cancel_long_growth(hands):
    before = skeleton().tip
    yield from hands.enter("age", 900)
    yield from until(base.shown_progress)
    yield from photograph("progress")
    yield from hands.press("ESC")
    yield from until(lambda: finished(7))
    assert np.array_equal(skeleton().tip, before)


def prune_by_a_click(hands):
    whole = skeleton()
    carried = whole.end - np.arange(len(whole))
    # A limb that stands out to one side, with no other wood in front of it.
    limb = np.argmax(np.abs(whole.tip[:, 0] - whole.start[:, 0]) * ~whole.follows * (carried > len(whole) / 20))
    point = whole.along(np.array([limb]), np.array([0.7]))[0]
    yield from hands.search("Cut a Branch")
    yield from hands.move(*on_screen(point))
    yield from photograph("aim")
    yield from hands.press("LEFTMOUSE")
    yield from until(lambda: len(skeleton()) < len(whole))
    assert [cut.lineage for cut in settings.read_cuts(tree().data)] == [whole.lineage[limb]]
    pruned = len(skeleton())
    yield from photograph("pruned")

    yield from hands.press("Z", ctrl=True)
    yield from until(lambda: finished(7) and len(skeleton()) == len(whole))
    assert not settings.read_cuts(tree().data)
    yield from hands.press("Z", ctrl=True, shift=True)
    yield from until(lambda: finished(7) and len(skeleton()) == pruned)
    assert len(settings.read_cuts(tree().data)) == 1


def undo_and_redo_an_edit(hands):
    yield from hands.enter("age", 9)
    yield from until(lambda: finished(9))
    yield from hands.to_view()
    yield from hands.press("Z", ctrl=True)
    yield from until(lambda: finished(7))
    yield from hands.press("Z", ctrl=True, shift=True)
    yield from until(lambda: finished(9))


def export_from_the_menu(hands):
    window().scene.budwood_asset.triangles = 2_000
    yield from hands.search("Budwood Export Tree")
    windows = bpy.context.window_manager.windows
    yield from until(lambda: len(windows) > 1 and windows[1].screen.areas[0].spaces.active.params)
    browser = windows[1].screen.areas[0]
    browser.spaces.active.params.directory = os.fsencode(FOLDER)
    yield from photograph("export")
    for kind, value in (("MOUSEMOVE", "NOTHING"), ("RET", "PRESS")):
        windows[1].event_simulate(kind, value, x=browser.width // 2, y=browser.height // 2)
        yield
    yield from until(lambda: (FOLDER / "Cornus_kousa.glb").exists() and not base.shown_progress())


def make_real(hands):
    yield from hands.search("Budwood Make Real")
    yield from until(lambda: not settings.is_tree(tree()))
    assert 1_900 < len(tree().data.polygons) <= 2_000
    yield from photograph("real")
    yield from hands.press("Z", ctrl=True)
    yield from until(lambda: finished(9))


def fit_to_a_photograph(hands):
    pixels = np.tile(np.float32([0.55, 0.7, 0.95, 1]), (200, 160, 1))
    rows, columns = np.indices((200, 160))
    pixels[:30] = 0.5, 0.65, 0.3, 1
    pixels[(np.hypot(rows - 120, columns - 80) < 55) | ((abs(columns - 80) < 4) & (abs(rows - 60) < 45))] = (
        0.15,
        0.3,
        0.08,
        1,
    )
    image = bpy.data.images.new("photo", 160, 200)
    image.pixels.foreach_set(pixels.ravel())
    image.save(filepath=str(FOLDER / "photo.png"))
    bpy.data.batch_remove([image, *bpy.data.objects])
    with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
        bpy.ops.budwood.open_photograph(filepath=str(FOLDER / "photo.png"))
    scene, view = window().scene, region("WINDOW")
    yield
    x, y = view.x + view.width / 2, view.y + view.height / 2

    yield from hands.search("Budwood Find in a Box")
    yield from hands.drag((x - 170, y + 210), (x + 170, y - 230))
    found = reference.mask_of(scene).sum()
    assert 9_000 < found < 11_000
    yield from hands.search("Budwood Paint Mask")
    yield from hands.drag((x - 200, y + 90), (x + 200, y + 90), ctrl=True)
    yield from photograph("painting")
    yield from hands.press("RET")
    assert 0.7 * found < reference.mask_of(scene).sum() < 0.95 * found
    yield from hands.press("Z", ctrl=True)
    yield from until(lambda: reference.mask_of(window().scene).sum() == found)

    yield from hands.search("Budwood Paint Limbs")
    traced = reference.mask_of(window().scene, "limbs").sum()
    yield from hands.drag((x, y - 90), (x - 90, y + 80))
    yield from hands.drag((x, y - 90), (x + 50, y + 150))
    yield from photograph("limbs")
    yield from hands.press("RET")
    assert 200 < traced < reference.mask_of(window().scene, "limbs").sum() - 150

    state = window().scene.budwood_photograph
    state.species, state.height, state.seconds = "Cornus kousa", 3, 900
    yield from hands.search("Budwood Fit")
    yield from until(lambda: "IoU" in getattr(base.shown_progress(), "label", ""))
    yield from hands.press("ESC")
    yield from until(lambda: window().scene.budwood_photograph.scores)
    assert len(tree().data.budwood.given.wood.split(",")) > 20
    yield from photograph("fitted")


def drawn_triangles():
    with bpy.context.temp_override(window=window()):
        meshes = (each.object.data for each in bpy.context.evaluated_depsgraph_get().object_instances)
        return sum(len(mesh.loops) - 2 * len(mesh.polygons) for mesh in meshes if isinstance(mesh, bpy.types.Mesh))


def see_a_large_tree_lightly(hands):
    bpy.data.batch_remove(list(bpy.data.objects))
    look_at((2, 0, 8), 36)
    yield from hands.to_view()
    yield from hands.press("A", shift=True)
    yield from hands.write("Quercus robur")
    yield from hands.press("RET")
    yield from until(lambda: settings.is_tree(tree()) and not base.shown_progress())
    assert drawn_triangles() < LIGHT
    yield from photograph("oak")

    with bpy.context.temp_override(window=window()):
        bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / "oak.blend"), copy=True)
    assert drawn_triangles() < LIGHT
    shown = "bpy.context.evaluated_depsgraph_get().object_instances"
    count = f"import bpy; print('Faces', sum(len(each.object.data.polygons) for each in {shown}))"
    command = [bpy.app.binary_path, "-b", "--factory-startup", str(FOLDER / "oak.blend"), "--python-expr", count]
    assert int(subprocess.check_output(command, text=True).split("Faces")[1].split()[0]) > 10 * LIGHT

    # Blender's own exporter gets the full tree. Hidden, it need not be drawn meanwhile.
    area().spaces.active.show_object_viewport_mesh = False
    yield from hands.search("Export Wavefront")
    windows = bpy.context.window_manager.windows
    yield from until(lambda: len(windows) > 1 and drawn_triangles() > 10 * LIGHT)
    for kind, value in (("MOUSEMOVE", "NOTHING"), ("ESC", "PRESS")):
        windows[1].event_simulate(kind, value, x=200, y=200)
        yield
    yield from until(lambda: len(windows) == 1 and drawn_triangles() < LIGHT)
    area().spaces.active.show_object_viewport_mesh = True


def shape_a_birch(hands):
    """An 8 m birch with three stems, clear to 2 m, with one limb moved off a window. Then a drawn limb, and undo."""
    bpy.data.batch_remove(list(bpy.data.objects))
    yield from hands.to_view()
    yield from hands.press("A", shift=True)
    yield from hands.write("birch")
    yield from hands.press("RET")
    yield from until(lambda: settings.is_tree(tree()) and not base.shown_progress())
    age = tree().data.budwood.age
    for name, value in (("count", 3), ("height", 8), ("clear_trunk", 2)):
        yield from hands.enter(name, value)
    yield from until(lambda: record.built_species(tree().data).adjust.clear_trunk and finished(age))
    before = skeleton()
    assert abs(before.tip[:, 2].max() - 8) < 0.08
    assert np.count_nonzero((before.start[:, 2] < 1.9) & (before.tip[:, 2] >= 1.9) & before.alive) == 3
    look_at((1, 0, 4), 15)
    yield from photograph("birch")

    tips = before.carried(before.terminal)
    limb = np.argmax(before.tip[:, 0] * (tips > tips[0] / 150))
    start, goal = on_screen(before.tip[limb]), on_screen(before.tip[limb] + (0.3, 0, -1.2))
    yield from hands.search("Move a Limb")
    yield from hands.trace(np.linspace(start, goal, 4), "dragging")
    yield from until(lambda: settings.read_edits(tree().data) and finished(age))
    moved = skeleton()
    (held,) = np.flatnonzero(before.lineage == np.uint64(settings.read_edits(tree().data)[0].grip))
    for wood, pointer in ((before, start), (moved, goal)):
        along = np.linspace(on_screen(wood.start[held]), on_screen(wood.tip[held]), 20)
        assert np.linalg.norm(along - pointer, axis=1).min() < 10
    assert 0.6 < np.mean(np.all(moved.tip == before.tip, axis=1)) < 1

    yield from hands.search("Draw a Limb")
    stroke = [on_screen((-0.5 - 3 * share**1.3, 0, 5.5 * share)) for share in np.linspace(0, 1, 6)]
    yield from hands.trace(stroke, "drawing")
    yield from until(lambda: len(settings.read_edits(tree().data)) == 2 and finished(age))
    assert skeleton().tip[:, 0].min() < -3.3
    assert len(skeleton()) > 1.02 * len(moved)
    yield from photograph("drawn")

    yield from hands.search("Move a Limb")
    yield from hands.move(*goal)
    window().event_simulate("LEFTMOUSE", "PRESS", x=hands.x, y=hands.y)
    yield from hands.move(*start)
    assert len(settings.read_edits(tree().data)) == 3
    yield from hands.press("ESC")
    window().event_simulate("LEFTMOUSE", "RELEASE", x=hands.x, y=hands.y)
    yield from until(lambda: len(settings.read_edits(tree().data)) == 2 and finished(age))

    for edits, wanted in ((1, moved), (0, before)):
        yield from hands.press("Z", ctrl=True)
        yield from until(lambda edits=edits: len(settings.read_edits(tree().data)) == edits and finished(age))
        assert np.array_equal(skeleton().tip, wanted.tip)
    yield from photograph("undone")


def scatter_a_forest(hands):
    oak = tree()
    with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
        bpy.ops.mesh.primitive_plane_add(size=60)
    oak.select_set(True)
    window().scene.budwood_scatter.variants = 1
    look_at((0, 0, 10), 110)
    yield from show_panel(hands, "BUDWOOD_PT_forest", "scatter")
    yield from hands.search("Scatter on Surface")
    yield from until(lambda: tree().name == "Forest" and not base.shown_progress())
    assert len(tree().budwood_forest.kinds) == 1
    assert LIGHT / 10 < drawn_triangles() < 1.5 * LIGHT
    yield from show_panel(hands, "BUDWOOD_PT_forest", "forest")
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj != oak])
    window().view_layer.objects.active = oak


def open_every_panel(hands):
    with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
        tree().data.budwood.age, tree().data.budwood.keep.enabled = 4, True
        bpy.ops.budwood.regrow()
        bpy.ops.budwood.show_variations()
    for name in (name for name in dir(bpy.types) if name.startswith("BUDWOOD_PT_")):
        yield from show_panel(hands, name)


def pick_a_species(hands):
    """Neither the thumbnail nor the menu says what it is under the pointer, so they are found from Age."""
    for name, above in (("picker", 80), ("groups", 24)):
        yield from hands.to_property("age")
        yield from hands.move(hands.x, hands.y + above)
        yield from hands.press("LEFTMOUSE")
        yield from photograph(name)
        yield from hands.press("ESC")
    yield from hands.to_property("age")
    sidebar = region("UI")
    yield from hands.move(sidebar.x + sidebar.width - 45, hands.y + 24)
    yield from hands.press("LEFTMOUSE")
    yield from hands.write("coconut")
    yield from photograph("search")
    yield from hands.press("RET")
    yield from until(lambda: bpy.context.object.data.budwood.species == "cocos-nucifera" and not base.shown_progress())
    yield from photograph("palm")


def everything():
    bpy.data.batch_remove(list(bpy.data.objects))
    space = area().spaces.active
    space.show_region_ui = True
    look_at((0.4, 0, 1.2), 5)
    yield  # tabs exist only after a redraw
    region("UI").active_panel_category = "Budwood"
    hands = Hands()
    for task in (
        add_from_the_menu,
        change_the_age,
        prune_by_a_click,
        cancel_long_growth,
        undo_and_redo_an_edit,
        export_from_the_menu,
        make_real,
        fit_to_a_photograph,
        pick_a_species,
        shape_a_birch,
        see_a_large_tree_lightly,
        scatter_a_forest,
        open_every_panel,  # last, as Esc does not close them all
    ):
        yield from task(hands)
        print("Done:", task.__name__, flush=True)


run(everything())
