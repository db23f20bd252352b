"""The command `render`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..formats.files import check_writable, checked_suffix, replacing
from ..headless.blender import empty_scene
from ..headless.meter import Meter
from ..headless.printing import warn
from ..headless.tree import Tree
from ..models.errors import BudwoodError
from .trees import chosen_trees

_PICTURES = (".png", ".jpg", ".jpeg")
_FRAMES = 120
_NEEDED = {"growth": {"animation.growth": True}, "wind": {"wind.enabled": True}}  # by an animation


def render_picture(options: Namespace) -> None:
    if options.frames or options.output.suffix.lower() == ".mp4":
        raise BudwoodError("frames and video need --animation growth, wind, turntable or seasons")
    (tree,) = chosen_trees(options, [options.tree])
    checked_suffix(options.output, *_PICTURES)
    with replacing(options.output) as path, empty_scene() as scene:
        studio = _studio(scene, tree, options)
        with following_renders(Meter("Rendering", 1 + (options.view == "stereo"), logged=False)):
            studio.photograph(path, options.view, options.size)
    tree.warn()


def render_film(options: Namespace) -> None:
    frames, output = options.frames or _FRAMES, options.output
    (tree,) = chosen_trees(options, [options.tree], {"wind.loop": frames})
    if tree.source and options.animation == "growth":
        raise BudwoodError("a measured tree has no past to animate")
    tree = tree._replace(species=tree.species.updated(_NEEDED.get(options.animation, {})))
    video = checked_suffix(output, ".mp4", *_PICTURES) == ".mp4"
    if options.view == "stereo":
        raise BudwoodError("an animation cannot have the stereo view")
    if video and (options.size[0] % 2 or options.size[1] % 2):
        raise BudwoodError("the width and height of a video must be even")
    paths = [output] if video else [output.with_stem(f"{output.stem}_{n:04}") for n in range(1, frames + 1)]
    check_writable(paths[0])
    with empty_scene() as scene:
        from ..scene.render import film

        studio = _studio(scene, tree, options)
        film.animate(studio, options.animation, frames)
        studio.frame(options.view, options.size)
        studio.meter(options.view)
        with following_renders(Meter("Rendering", frames, "frames")):
            for number, target in enumerate(paths, 1):
                with replacing(target) as path:
                    if video:
                        path.write_bytes(film.encode(scene))
                    else:
                        scene.frame_set(number)
                        studio.expose(path)
    tree.warn()


@contextmanager
def following_renders(meter: Meter) -> Iterator[None]:
    """Show the meter, which counts pictures."""
    from ..scene.render.device import watching_renders

    def report(finished: int, seconds: float | None) -> None:
        if seconds is None:
            meter.show(finished)
        else:
            meter.expect(finished + 1, seconds)

    with meter, watching_renders(report):
        yield


def _studio(scene: Any, tree: Tree, options: Namespace) -> Any:
    from ..scene.render.device import choose_device
    from ..scene.render.studio import Studio

    studio = Studio(scene, tree.add(scene), options.samples)
    studio.turn(options.turn)
    warn(*choose_device(scene, options.device))
    return studio
