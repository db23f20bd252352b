"""Do the steps of tutorial.md by mouse and keyboard in Blender's window, and make its pictures.

With the extension installed, and an empty folder DIR:

    xvfb-run -s "-screen 0 1280x1000x24 -fbdir DIR" blender --enable-event-simulate --python docs/tutorial.py -- DIR
    python3 run.py python docs/tutorial.py DIR

The first leaves screenshots and garden.blend in DIR. The second renders that, and writes all four pictures to images/.
"""

import importlib
import math
import sys
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS.parent / ".ci"))

from simulated_input import FOLDER, Hands, look_at, on_screen, photograph, region, run, until, window  # noqa: E402


class Plant(NamedTuple):
    search: str  # what is typed into the Add menu
    settings: dict  # by their path from `tree.data.budwood`, in the order in which they are set
    place: tuple = (0, 0)  # X and Y, meters
    copies: int = 0
    step: float = 0  # meters along X from each copy to the next


MAPLE = Plant("japanese maple", {"season": "autumn"})
TREES = (
    Plant("birch", {"season": "autumn", "stem.count": 3, "height": 11}, (-7, 5)),
    Plant("cypress", {"height": 9}, (6, 6), 2, 2),
)
CLIPPED = (
    Plant("common box", {"care.kind": "hedge", "care.height": 1.3, "care.length": 4.3}, (-8, 3), 4, 4),
    Plant("common box", {"care.kind": "ball"}, (-5, -3), 3, 3.5),
)
SUN_TILT = 62  # degrees from overhead

PANEL_PITCH, FIRST_PANEL = 28, 15  # pixels from one closed panel's title to the next, and down to the first
CARE_PANEL = 4  # counted from 0
MOVE_BUTTON = 639  # pixels from the sidebar's top
# Left, top, right and bottom of each screenshot's part that the page shows.
CROPS = {"panel": (240, 80, 1057, 810), "limb": (230, 270, 730, 650), "care": (290, 80, 1057, 610)}
DIGITS = "ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"
KEYS = dict(zip("0123456789", DIGITS, strict=True)) | {".": "PERIOD", "-": "MINUS", "\t": "TAB"}


def module(name):
    return importlib.import_module(f"bl_ext.user_default.budwood.{name}")


def active():
    return window().view_layer.objects.active


def grown():
    """Wait until the active tree is whole."""
    live = module("operators.live")
    yield
    yield from until(lambda: not (module("operators.base").shown_progress() or bpy.app.timers.is_registered(live.tick)))
    assert not active().data.budwood.error


def add(hands, words):
    count = len(bpy.data.objects)
    yield from hands.to_view()
    yield from hands.press("A", shift=True)
    yield from hands.write(words)
    yield from hands.press("RET")
    yield from until(lambda: len(bpy.data.objects) > count)
    yield from grown()


def set_value(hands, path, value):
    name = path.rpartition(".")[2]
    if isinstance(value, str):
        yield from hands.to_property(name)
        yield from hands.press("LEFTMOUSE")
        yield from hands.press(value[0].upper())  # each entry of a menu has its first letter as a key
    else:
        yield from hands.enter(name, value)
    yield from grown()
    shown = active().data.budwood.path_resolve(path)
    assert shown == value or math.isclose(shown, value, rel_tol=1e-4), (path, shown)


def transform(hands, key, numbers, **modifiers):
    yield from hands.to_view()
    yield from hands.press(key, **modifiers)
    for letter in numbers:
        yield from hands.press(KEYS[letter], **({} if letter == "\t" else {"unicode": letter}))
    yield from hands.press("RET")


def plant(hands, what):
    yield from add(hands, what.search)
    yield from transform(hands, "G", "{}\t{}".format(*what.place))
    assert np.allclose(active().location, (*what.place, 0))
    for path, value in what.settings.items():
        if path == "care.kind" and value == "hedge":
            yield from open_care(hands)
        yield from set_value(hands, path, value)
    if what.copies:
        yield from transform(hands, "D", str(what.step), alt=True)
    for _ in range(what.copies - 1):
        yield from hands.press("R", shift=True)
    assert math.isclose(active().location.x, what.place[0] + what.copies * what.step)


def open_care(hands):
    """Close the two panels that are open, which saves scrolling, and open Gardener's Care."""
    for row in (0, 1, CARE_PANEL):
        yield from hands.to_sidebar(FIRST_PANEL + PANEL_PITCH * row)
        yield from hands.press("LEFTMOUSE")
        yield from (None for _ in range(8))  # panels slide


def first_tree(hands):
    yield from hands.to_view()
    yield from hands.press("A")
    yield from hands.press("DEL")
    yield from add(hands, MAPLE.search)
    yield from hands.press("N")
    region("UI").active_panel_category = "Budwood"
    look_at((1, 0, 3), 15)
    yield from set_value(hands, "season", MAPLE.settings["season"])
    yield from hands.to_view()
    yield from photograph("panel")


def move_a_limb(hands):
    yield from set_value(hands, "season", "winter")
    wood = module("scene.tree.record").stored_skeleton(active().data)
    tips = wood.carried(wood.terminal)
    x, _, z = wood.tip.T
    low_on_the_left = wood.tip[np.argmin(np.where((tips > tips[0] / 150) & (x < -1), x + 3 * z, np.inf))]
    sidebar = region("UI")
    yield from hands.move(sidebar.x + sidebar.width / 4, sidebar.y + sidebar.height - MOVE_BUTTON)
    yield from hands.press("LEFTMOUSE")
    yield from hands.move(*on_screen(low_on_the_left))
    yield from photograph("limb")
    yield from hands.drag(on_screen(low_on_the_left), on_screen(np.add(low_on_the_left, (-0.3, 0, 0.6))))
    yield from grown()
    assert len(module("scene.tree.settings").read_edits(active().data)) == 1
    yield from set_value(hands, "season", MAPLE.settings["season"])


def light(hands):
    yield from hands.to_view()
    yield from hands.press("A", shift=True)
    yield from hands.write("daylight")
    yield from hands.press("RET")
    yield from until(lambda: "Sun" in bpy.data.objects)
    bpy.data.objects["Sun"].rotation_euler.y = math.radians(SUN_TILT)  # Blender's own field, so not by hand
    with bpy.context.temp_override(window=window()):
        bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / "garden.blend"), copy=True)


def tutorial():
    hands = Hands()
    bpy.context.preferences.system.viewport_aa = "FXAA"  # software OpenGL would draw each view eight times
    yield from first_tree(hands)
    yield from move_a_limb(hands)
    for each in (*TREES, *CLIPPED):
        yield from plant(hands, each)
    look_at((4, 0, 4), 34)
    yield from hands.to_view()
    yield from photograph("care")
    yield from light(hands)


def write_pictures():
    from PIL import Image

    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "garden.blend"))
    render = bpy.context.scene.render
    render.resolution_percentage, render.filepath = 50, str(FOLDER / "garden.png")
    bpy.ops.render.render(write_still=True)
    for name, box in (CROPS | {"garden": None}).items():
        picture = Image.open(FOLDER / f"{name}.png").convert("RGB").crop(box)
        picture.save(DOCS / "images" / f"tutorial-{name}.jpg", quality=80, optimize=True)


if __name__ == "__main__":
    if bpy.app.background:
        write_pictures()
    else:
        run(tutorial())
