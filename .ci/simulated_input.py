"""Simulated mouse and keyboard in Blender's real window, and screenshots of it. It knows nothing of Budwood.

Whatever takes time is a generator, and Blender handles its events and redraws at each `yield`.
"""

import os
import sys
import time
import traceback
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler

FOLDER = Path(sys.argv[-1])  # has Xvfb's frame buffer, and gets the screenshots
PATIENCE = 120  # seconds, for software OpenGL on a busy machine


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(region for region in area().regions if region.type == kind)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        yield


def on_screen(point):
    view = region("WINDOW")
    return np.add(location_3d_to_region_2d(view, view.data, point), (view.x, view.y))


def look_at(point, distance):
    view = area().spaces.active.region_3d
    view.view_perspective, view.view_location, view.view_distance = "PERSP", point, distance
    view.view_rotation = Euler((1.45, 0, 0.3)).to_quaternion()


class Hands:
    x = y = 0

    def move(self, x, y):
        self.x, self.y = round(x), round(y)
        # A button lights up only when the pointer moves over it.
        for nudge in (1, 0):
            window().event_simulate("MOUSEMOVE", "NOTHING", x=self.x + nudge, y=self.y)
            yield

    def press(self, key, **modifiers):
        window().event_simulate(key, "PRESS", x=self.x, y=self.y, **modifiers)
        modifiers.pop("unicode", None)
        window().event_simulate(key, "RELEASE", x=self.x, y=self.y, **modifiers)
        yield
        yield

    def write(self, text):
        for letter in text:
            window().event_simulate("A", "PRESS", unicode=letter, x=self.x, y=self.y)
            window().event_simulate("A", "RELEASE", x=self.x, y=self.y)
        yield
        yield

    def search(self, command):
        yield from self.to_view()
        yield from self.press("F3")
        yield from self.write(command)
        yield from self.press("RET")

    def drag(self, start, end, **modifiers):
        yield from self.move(*start)
        for kind, value, (x, y) in (
            ("LEFTMOUSE", "PRESS", start),
            ("MOUSEMOVE", "NOTHING", end),
            ("LEFTMOUSE", "RELEASE", end),
        ):
            window().event_simulate(kind, value, x=round(x), y=round(y), **modifiers)
            yield
        yield

    def trace(self, points, name):
        """Drag along them, and take a picture before letting go."""
        yield from self.move(*points[0])
        window().event_simulate("LEFTMOUSE", "PRESS", x=self.x, y=self.y)
        for point in points[1:]:
            yield from self.move(*point)
        yield
        yield from photograph(name)
        window().event_simulate("LEFTMOUSE", "RELEASE", x=self.x, y=self.y)
        yield

    def to_sidebar(self, down):
        sidebar = region("UI")
        yield from self.move(sidebar.x + 0.65 * sidebar.width, sidebar.y + sidebar.height - down)

    def to_view(self):
        view = region("WINDOW")
        yield from self.move(view.x + view.width / 3, view.y + 0.8 * view.height)

    def to_property(self, name):
        """Blender does not say where a button is, so feel for it."""
        for down in range(40, 560, 16):
            yield from self.to_sidebar(down)
            with bpy.context.temp_override(window=window(), area=area(), region=region("UI")):
                if (bpy.context.property or ("", ""))[1].endswith(name):
                    return
        raise AssertionError(f"the sidebar has no {name}")

    def enter(self, name, value):
        yield from self.to_property(name)
        yield from self.press("RET")
        yield from self.write(str(value))
        yield from self.press("RET")


def photograph(name):
    """Blender's own screenshots are black under Xvfb, so this reads the server's frame buffer."""
    yield
    raw = (FOLDER / "Xvfb_screen0").read_bytes()
    width, height = np.frombuffer(raw, ">u4", 6)[4:].tolist()
    pixels = np.frombuffer(raw[-4 * width * height :], np.uint8).reshape(height, width, 4)[::-1, :, [2, 1, 0, 3]]
    image = bpy.data.images.new(name, width, height)
    image.pixels.foreach_set(np.maximum(pixels / np.float32(255), np.float32([0, 0, 0, 1])).ravel())
    image.save(filepath=str(FOLDER / f"{name}.png"))
    bpy.data.images.remove(image)


def show_panel(hands, name, picture=""):
    """Blender only prints what goes wrong while it draws one."""
    errors, sys.excepthook = [], lambda *error: errors.append(traceback.format_exception(*error))
    yield from hands.to_view()
    with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
        bpy.ops.wm.call_panel(name=name)
    yield
    if picture:
        yield from photograph(picture)
    yield from hands.press("ESC")
    sys.excepthook = sys.__excepthook__
    assert not errors, errors


def run(steps):
    """Go through this generator on a timer. Blender then exits, with 1 if it raised."""

    def tick():
        try:
            next(steps)
        except StopIteration:
            print("All done", flush=True)
            os._exit(0)
        except Exception:
            traceback.print_exc()
            list(photograph("failure"))
            os._exit(1)
        return 0.05

    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.show_tooltips = False
    bpy.app.timers.register(tick, first_interval=1, persistent=True)
