"""Make images/panels.png, the Photograph panel after a fit. Run it twice, in the same way as tutorial.py."""

import sys
from pathlib import Path

import bpy

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS.parent / ".ci"))

from simulated_input import FOLDER, Hands, area, photograph, region, run, window  # noqa: E402

PANEL_PITCH, FIRST_PANEL = 28, 15  # pixels from one closed panel's title to the next, and down to the first
PHOTOGRAPH_PANEL = 3  # counted from 0, while no tree is active
CROP = 774, 167, 1028, 784  # left, top, right and bottom


def pictured():
    hands = Hands()
    bpy.data.batch_remove(list(bpy.data.objects))
    area().spaces.active.show_region_ui = True
    yield
    region("UI").active_panel_category = "Budwood"
    with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
        bpy.ops.budwood.open_photograph(filepath=str(DOCS / "images" / "betula-pendula.jpg"))
        bpy.ops.budwood.find_tree(box=(20, 5, 300, 300))
        bpy.ops.budwood.trace_limbs()
        bpy.ops.budwood.fit(trials=3)
    window().view_layer.objects.active = None
    area().spaces.active.show_object_viewport_mesh = False
    for row in (0, PHOTOGRAPH_PANEL):  # close the first, and open this
        yield from hands.to_sidebar(FIRST_PANEL + PANEL_PITCH * row)
        yield from hands.press("LEFTMOUSE")
        yield from (None for _ in range(8))  # panels slide
    yield from photograph("sidebar")


def write_picture():
    from PIL import Image

    picture = Image.open(FOLDER / "sidebar.png").convert("RGB").crop(CROP)
    picture.quantize(64).save(DOCS / "images" / "panels.png", optimize=True)


if __name__ == "__main__":
    if bpy.app.background:
        write_picture()
    else:
        run(pictured())
