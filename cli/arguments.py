"""The command line's grammar."""

import argparse
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NoReturn

from .. import __version__
from ..formats.cells import METERS
from ..formats.names import preset_name
from ..models.assets.engines import ENGINE_NAMES
from ..models.errors import BudwoodError, unknown
from ..models.parameters import SEASONS
from ..models.photograph.viewpoint import VIEWS
from . import commands, option_types, photographs

ANIMATIONS = ("growth", "wind", "turntable", "seasons")
DEVICES = ("cpu", "gpu")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BudwoodError(f"{message} (see '{self.prog} --help')")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="budwood", description="Grow trees from branching rules measured on real plants.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"budwood {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        run: Callable[[argparse.Namespace], None], *, photo: bool = False, tree: bool = False, output: str = ""
    ) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(_name(run), help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        sub.set_defaults(run=run)
        if photo:
            sub.add_argument("photo", type=option_types.path, metavar="PHOTO", help="a picture of one whole tree")
        if tree:
            sub.add_argument("tree", metavar="TREE", help="a preset's name, a common name or a TOML file")
            sub.add_argument("--age", metavar="N", help="years; for a textbook preset, branching steps")
            _add_changes(sub)
        if output:
            kind = option_types.folder if output == "DIR" else option_types.path
            sub.add_argument("-o", "--output", required=True, type=kind, metavar=output)
        return sub

    species = command(commands.species)
    species.add_argument("name", nargs="?", metavar="NAME", help="a preset's name or a TOML file")
    species.add_argument("-o", "--output", type=option_types.path, metavar="FILE.toml", help="write the preset there")
    grow = command(commands.grow, tree=True, output="FILE")
    grow.add_argument("--lods", action="store_true", help="write a chain of detail levels, and a collider")
    grow.add_argument("--armature", action="store_true", help="add bones with a looping wind action")
    grow.add_argument(
        "--engine",
        type=option_types.one_of("engine", ENGINE_NAMES),
        metavar="|".join(ENGINE_NAMES),
        help="follow its names, axes and conventions",
    )
    library = command(commands.library, output="FILE.blend")
    library.add_argument("trees", nargs="*", metavar="TREE", help="presets or TOML files (default: every species)")
    library.add_argument(
        "--variants", type=option_types.whole(1, 20), default=3, metavar="N", help="of each (default 3)"
    )
    library.add_argument("--season", metavar="|".join(SEASONS))
    for sub in (grow, library):
        sub.add_argument(
            "--triangles", type=option_types.whole(8, 10**9), default=0, metavar="N", help="a budget for each tree"
        )
    render = command(commands.render, tree=True, output="FILE.png")
    render.add_argument("--view", type=option_types.one_of("view", VIEWS), default="side", metavar="|".join(VIEWS))
    render.add_argument(
        "--size", type=option_types.size, default=(960, 960), metavar="WxH", help="pixels (default 960x960)"
    )
    render.add_argument(
        "--samples", type=option_types.whole(1, 65_536), default=24, metavar="N", help="per pixel (default 24)"
    )
    render.add_argument(
        "--device",
        type=option_types.one_of("device", DEVICES),
        default="cpu",
        metavar="|".join(DEVICES),
        help="for Cycles",
    )
    render.add_argument(
        "--turn", type=option_types.number(-360, 360), default=0, metavar="DEGREES", help="about the trunk"
    )
    render.add_argument("--animation", type=option_types.one_of("animation", ANIMATIONS), metavar="|".join(ANIMATIONS))
    render.add_argument(
        "--frames", type=option_types.whole(2, 9_999), metavar="N", help="of an animation (default 120)"
    )
    measure = command(commands.measure, tree=True)
    measure.add_argument("other", nargs="?", metavar="OTHER", help="a second tree, to set beside the first")
    measure.add_argument("--json", action="store_true", help="print JSON, not a table")
    measure.add_argument(
        "--disc-radius",
        type=option_types.number(0.001, 100),
        metavar="M",
        help="of the discs for the effective leaf area",
    )
    measure.add_argument("--sweep", action="append", metavar="KEY=FROM:TO:STEPS", help="give it twice for a grid")
    measure.add_argument("-o", "--output", type=option_types.path, metavar="DIR", help="for the sweep's table and plot")
    lifetime = command(commands.lifetime, output="DIR")
    lifetime.add_argument("trees", nargs="*", metavar="TREE", help="presets or TOML files (default: every species)")
    _add_changes(lifetime)
    lifetime.add_argument(
        "--ages", type=option_types.ages, metavar="N,N,...", help="(default: five stages of its life)"
    )
    lifetime.add_argument("--seeds", type=option_types.whole(1, 20), default=3, metavar="N", help="rows (default 3)")
    lifetime.add_argument(
        "--size", type=option_types.whole(64, 1024), default=360, metavar="N", help="pixels (default 360)"
    )
    photographs.add_commands(command)
    for sub in (grow, render, measure, subparsers.choices["compare"]):
        group = sub.add_argument_group("measured trees", "TREE may also be a table of cylinders (.csv) or an .mtg.")
        unit = option_types.one_of("unit", METERS)
        group.add_argument("--unit", type=unit, metavar="|".join(METERS), help="if the file states none")
        group.add_argument(
            "--diameter-unit", type=unit, metavar="UNIT", help="if radii or diameters have their own, such as 0.1mm"
        )
        group.add_argument("--like", metavar="PRESET", help="take this species' bark, twigs and leaves")
        group.add_argument(
            "--grow-years", type=option_types.whole(0, 500), metavar="N", help="grow on like that species"
        )
    twigs = command(commands.fit_twigs, output="FILE.toml")
    twigs.add_argument("table", type=option_types.path, metavar="TABLE", help="a row for each daughter shoot, in cm")
    twigs.add_argument("--as-grown", action="store_true", help="fit a2, b3 and b4 as the model applies them")
    batch = command(commands.batch)
    batch.add_argument("job", type=option_types.path, metavar="JOB.toml")
    batch.add_argument("--shard", type=option_types.shard, default=(0, 1), metavar="I/N", help="do one of N shares")
    place = batch.add_mutually_exclusive_group()
    place.add_argument(
        "--workers", type=option_types.whole(1, 1024), default=0, metavar="N", help="processes on this machine"
    )
    place.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to work on")
    instead = batch.add_mutually_exclusive_group()
    instead.add_argument("--dry-run", action="store_true", help="only check the job, count it and estimate it")
    instead.add_argument("--merge", action="store_true", help="only write the whole job's manifest and contact sheet")
    command(commands.figures, output="DIR")

    if arguments and not arguments[0].startswith("-") and arguments[0] not in subparsers.choices:
        raise unknown("command", arguments[0], subparsers.choices)
    for genus, epithet in pairwise(arguments):
        if genus.strip() and epithet.strip() and (name := preset_name(f"{genus} {epithet}")):
            raise BudwoodError(f"write {name}, or put {genus} {epithet} in quotes")
    options, extra = parser.parse_known_args(arguments)
    if extra and not extra[0].startswith("-") and getattr(options, "other", "") is None:
        options.other = extra.pop(0)  # argparse misses an optional argument that comes after an option
    if extra and extra[0].startswith("--"):
        usage = subparsers.choices[_name(options.run)].format_help()
        raise unknown("option", extra[0].partition("=")[0], dict.fromkeys(re.findall(r"--[\w-]+", usage)))
    if extra:
        parser.error(f"unexpected argument {extra[0]!r}")
    return options


def _add_changes(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--seed", metavar="N", help="which individual")
    sub.add_argument("--season", metavar="|".join(SEASONS))
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="such as fork.main_angle=30")


def _name(run: Callable[[argparse.Namespace], None]) -> str:
    return run.__name__.replace("_", "-")
