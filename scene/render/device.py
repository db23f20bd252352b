"""Where Cycles renders, and how far it has got."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy

_BACKENDS = ("OPTIX", "CUDA", "HIP", "METAL", "ONEAPI")


def choose_device(scene: bpy.types.Scene, device: str) -> list[str]:
    """`device` is "cpu" or "gpu". Returns warnings."""
    scene.cycles.device = "GPU" if device == "gpu" and _enable_gpu() else "CPU"
    return ["there is no GPU for Cycles; rendering on the CPU"] * (scene.cycles.device != device.upper())


def _enable_gpu() -> bool:
    """Switch on the first kind that there is."""
    preferences = bpy.context.preferences.addons["cycles"].preferences
    for backend in _BACKENDS:
        try:
            preferences.compute_device_type = backend
        except TypeError:  # not on this system
            continue
        devices = preferences.get_devices_for_type(backend)
        for device in devices:
            device.use = device.type == backend
        if any(device.use for device in devices):
            return True
    return False


@contextmanager
def watching_renders(report: Callable[[int, float | None], None]) -> Iterator[None]:
    """`report` gets the number of pictures finished, and any estimate in seconds for the one in hand.

    Without a window, Cycles gives one after its first sample and then only twice a minute.
    """
    finished = 0

    def on_status(status: str, *_: object) -> None:
        if found := re.search(r"Remaining: ?(?:(\d+):)?(\d+):(\d+\.\d+)", status):
            hours, minutes, seconds = map(float, found.groups("0"))
            report(finished, 3600 * hours + 60 * minutes + seconds)

    def on_picture(scene: bpy.types.Scene, *_: object) -> None:
        nonlocal finished
        finished += scene.render.resolution_percentage >= 100  # a smaller one only meters the light
        report(finished, None)

    handlers = (bpy.app.handlers.render_stats, on_status), (bpy.app.handlers.render_post, on_picture)
    for each, handler in handlers:
        each.append(handler)
    try:
        yield
    finally:
        for each, handler in handlers:
            each.remove(handler)
