"""The commands `compare` and `fit`. What they need is imported when they run, so that other commands start quickly."""

import json
import re
import signal
import sys
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..formats.files import check_writable, legible, refuse_overwriting, replacing_with_companions
from ..formats.names import preset_name, species_names
from ..formats.presets import load_species, preset_text
from ..headless.blender import empty_scene
from ..headless.meter import Meter
from ..headless.tree import Tree
from ..models.errors import BudwoodError
from ..models.parameters import SEASONS
from ..models.photograph import FIT_SECONDS
from . import option_types
from .trees import chosen_trees

if TYPE_CHECKING:
    from ..models.numeric.arrays import Array
    from ..models.photograph.subject import Subject

_OUTPUTS = ("scores.json", "sheet.png", "photo_mask.png", "tree_mask.png", "composite.png")
_PHOTOGRAPHS = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp")


def add_commands(command: Callable[..., ArgumentParser]) -> None:
    comparing, fitting = command(compare, photo=True, tree=True, output="DIR"), command(fit, photo=True, output="DIR")
    for sub in (comparing, fitting):
        sub.add_argument(
            "--mask", type=option_types.path, metavar="FILE", help="the tree in white, at the photograph's size"
        )
        sub.add_argument(
            "--limbs", type=option_types.path, metavar="FILE", help="its trunk and limbs in white, likewise"
        )
        sub.add_argument("--box", type=_box, metavar="X0,Y0,X1,Y1", help="around the tree, in pixels from the top left")
    comparing.add_argument("--turn", type=option_types.number(-360, 360), metavar="DEGREES", help="(default: the best)")
    kind = fitting.add_mutually_exclusive_group()
    kind.add_argument("--species", metavar="NAME", help="a preset or TOML file (default: the likely ones)")
    kind.add_argument("--recognize", action="store_true", help="choose the species with a pretrained image model")
    fitting.add_argument("--season", type=option_types.one_of("season", SEASONS), metavar="|".join(SEASONS))
    fitting.add_argument(
        "--height", type=option_types.number(0.5, 100), default=0, metavar="METERS", help="of the real tree"
    )
    fitting.add_argument("--steer", action="store_true", help="also hold the growth inside the outline")
    length = fitting.add_mutually_exclusive_group()
    length.add_argument(
        "--seconds", type=option_types.number(1, 86_400), default=FIT_SECONDS, metavar="N", help="at most (default 55)"
    )
    length.add_argument(
        "--trials", type=option_types.whole(1, 100_000), default=0, metavar="N", help="a repeatable search"
    )


def compare(options: Namespace) -> None:
    """set a tree beside a photograph, and score the likeness"""
    if Path(options.tree).suffix.lower() in _PHOTOGRAPHS:
        raise BudwoodError("give the photograph first, and then the tree")
    (tree,) = chosen_trees(options, [options.tree])
    _check_outputs(options)
    with empty_scene() as scene:
        scores = _write(scene, *_subject(options), tree, options.output, options.turn)
    tree.warn()
    print(json.dumps(scores, indent=2))


def fit(options: Namespace) -> None:
    """search for the tree that is most like a photograph; Ctrl+C keeps the best so far"""
    from ..headless.image_model import load_network
    from ..models.photograph.fitting import Fit, FitOptions

    began = time.monotonic()
    named = {name: load_species(name) for name in ([options.species] if options.species else species_names())}
    species, presets = (
        list(named.values()),
        {kind.name: preset_name(name) or legible(name) for name, kind in named.items()},
    )
    fit_options = FitOptions(options.height, options.steer, options.season or "", options.seconds, options.trials)
    _check_outputs(options)
    check_writable(options.output / "tree.toml")
    with empty_scene() as scene:
        subject, wood = _subject(options)
        search = Fit(
            subject.picture, subject.figure, species, fit_options, wood, load_network() if options.recognize else None
        )
        with Meter("Fitting") as meter, _stoppable() as stopped:
            for share, label in search.search():
                meter.show(share, label)
                if stopped and search.best:
                    break
        candidates = [presets[each.species.name] for each in search.candidates]
        more = {"candidates": candidates, "trials": search.trials, "stopped": bool(stopped)}
        more |= {} if options.trials else {"seconds": round(time.monotonic() - began, 1)}
        scores = _write(scene, subject, wood, Tree(search.result()), options.output, None, more)
    print(json.dumps(scores, indent=2))


def _check_outputs(options: Namespace) -> None:
    for name in _OUTPUTS:
        check_writable(options.output / name)
        for given in filter(None, (options.photo, options.limbs)):
            refuse_overwriting(given, options.output / name)


def _subject(options: Namespace) -> "tuple[Subject, Array | None]":
    """Also the mask of its wood, if one is given."""
    from ..models.photograph.drafting import cropped_like
    from ..models.photograph.subject import Subject, tree_mask
    from ..scene.photograph.reading import read_picture

    photo = read_picture(options.photo)
    mask = tree_mask(photo, options.mask and read_picture(options.mask), options.box)
    subject = Subject.of(photo, mask)
    return subject, options.limbs and cropped_like(photo, mask, tree_mask(photo, read_picture(options.limbs)))


def _write(
    scene: Any,
    subject: "Subject",
    wood: "Array | None",
    tree: Tree,
    folder: Path,
    turn: float | None,
    fitted: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Compare, and write the results. `fitted` holds what a fit adds to the scores, which are returned."""
    from ..formats.png import encode_png
    from .comparing import compared

    scores, pictures = compared(scene, subject, wood, tree, turn, fitted or {})
    with replacing_with_companions(folder / _OUTPUTS[0]) as path:
        path.write_text(json.dumps(scores, indent=2) + "\n", encoding="utf-8")
        for name, pixels in zip(_OUTPUTS[1:], pictures, strict=True):
            path.with_name(name).write_bytes(encode_png(pixels[::-1]))
        if fitted:
            path.with_name("tree.toml").write_text(preset_text(tree.species), encoding="utf-8")
    return scores


@contextmanager
def _stoppable() -> Iterator[list[bool]]:
    """A list that the first Ctrl+C fills. A second ends the program."""
    stopped: list[bool] = []

    def stop(*_: object) -> None:
        stopped.append(True)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        print("\nbudwood: stopping with the best tree so far", file=sys.stderr)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield stopped
    finally:
        signal.signal(signal.SIGINT, before or signal.SIG_DFL)


def _box(text: str) -> tuple[int, ...]:
    parts = re.split(r"[\s,;]+", text.strip("()[] "))
    if len(parts) != 4 or not all(re.fullmatch(r"\d{1,9}(\.\d*)?", part, re.ASCII) for part in parts):
        raise ArgumentTypeError(f"must be four numbers of pixels, X0,Y0,X1,Y1, not {text!r}")
    return tuple(round(float(part)) for part in parts)
