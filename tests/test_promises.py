"""What was released goes on working: stored files open whole, and public names stay.

The files in format_1/ are never made again. The .blend is from Blender 4.2, which every later one reads.
"""

import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import budwood
from budwood.cli.batch.items import trees_of
from budwood.formats.job import read_job
from budwood.formats.measured import read_measured
from budwood.models.parameters import PARAMETERS

STORED = Path(__file__).with_name("format_1")
TABLE = np.genfromtxt(STORED / "skeleton.csv", delimiter=",", names=True, encoding="utf-8")
TIPS = np.column_stack([TABLE[name] for name in ("x1", "y1", "z1")])


def assert_has_the_stored_values(species):
    stored = tomllib.loads((STORED / "preset.toml").read_text(encoding="utf-8"))
    assert (species.name, species.age, species.seed, len(species.cuts)) == (stored["name"], 3, 7, 1)
    assert dict(species.published) == stored.pop("published")
    for section, values in stored.items():
        for name, value in values.items() if isinstance(values, dict) else ():
            assert species[f"{section}.{name}"] == (tuple(value) if isinstance(value, list) else value)


def test_a_preset():
    species = budwood.load_species(STORED / "preset.toml")
    assert_has_the_stored_values(species)
    skeleton = budwood.grow(species)
    assert skeleton.tip[skeleton.alive] == pytest.approx(TIPS, abs=1e-4)


def test_a_skeleton_table():
    skeleton, _ = read_measured(STORED / "skeleton.csv", "", "")
    assert skeleton.tip == pytest.approx(TIPS)
    assert skeleton.radius0 == pytest.approx(TABLE["radius0"])
    assert skeleton.born.tolist() == TABLE["born"].tolist()


def test_a_job():
    items = [item for tree in trees_of(read_job(STORED / "job.toml")) for item in tree.items]
    assert len(items) == 2 * 2 * 3 * 2 * 2 * 2 * 2
    # With another name, draw or fingerprint, a job that was half done would start again.
    assert [items[95].name, items[95].fingerprint] == [
        "preset-4c4227/0/preset-4c4227_age4_seed5_a13e76ebc57f_winter_top_2",
        "7f8cfc19a5ce0e1bd4eda03ba48d75c7",
    ]
    assert items[0].species["wood.flare"] == 0.5


@pytest.mark.usefixtures("addon")
def test_a_blend(tmp_path):
    import bpy
    from evaluated import change, leaves_measured, shown

    from budwood.scene.record import stored_skeleton
    from budwood.scene.settings import read_species

    bpy.ops.wm.open_mainfile(filepath=shutil.copy(STORED / "tree.blend", tmp_path))
    (tree,) = bpy.data.objects
    assert_has_the_stored_values(read_species(tree.data))
    skeleton = stored_skeleton(tree.data)
    assert skeleton.tip[skeleton.alive] == pytest.approx(TIPS)
    assert (shown(tree).count(), shown(tree).bark) == (316, {"Own Bark"})
    assert shown(change(tree, age=4)).count() == leaves_measured(tree) > 316


def test_a_newer_format_is_refused_and_left_alone(cli, tmp_path):
    for name, command in (("preset.toml", "measure"), ("job.toml", "batch")):
        text = (STORED / name).read_text(encoding="utf-8").replace("format = 1", "format = 2\nunheard_of = 1")
        (tmp_path / name).write_text(text, encoding="utf-8")
        status, _, error = cli(command, tmp_path / name)
        assert (status, "update Budwood" in error, (tmp_path / name).read_text(encoding="utf-8")) == (2, True, text)


def public_names(cli):
    import bpy

    yield from (f"budwood.{name}" for name in budwood.__all__)
    for command in re.findall(r"^    ([a-z][\w-]*)", cli("--help")[1], re.MULTILINE):
        yield from (f"{command} {option}" for option in re.findall(r"--[a-z-]+", cli(command, "--help")[1]))
    for name in dir(bpy.ops.budwood):
        yield from (
            f"bpy.ops.budwood.{name} {each.identifier}"
            for each in getattr(bpy.ops.budwood, name).get_rna_type().properties
        )
    yield from (f"{key} {choice}" for key, declared in PARAMETERS.items() for choice in declared.choices or ())


@pytest.mark.usefixtures("addon")
def test_the_public_names(cli):
    """Each line is a name, and then its options, arguments or choices. The stored preset pins the keys."""
    lines = [line.split() for line in (STORED / "names.txt").read_text(encoding="utf-8").splitlines()]
    pinned = {" ".join([name, *word.split()]) for name, *words in lines for word in words or [""]}
    present = {name.removesuffix(" rna_type") for name in public_names(cli)}  # every operator has that one
    assert pinned - present == set()
