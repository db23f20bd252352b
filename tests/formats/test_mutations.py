"""Damaged files give a sound result or a BudwoodError, and never a traceback or a warning from numpy."""

import json
import random
import re
import runpy
import shutil
from contextlib import suppress

import numpy as np
import pytest
from clustered import small
from folders import EXAMPLES, FORMAT_1, FORMAT_2
from measured import HEADERS, MTG, rows, text
from sound import assert_sound as assert_is_a_tree
from sound import seeds

import budwood
from budwood.batch.items import trees_of
from budwood.cli.twigs import fit_table
from budwood.formats.job import read_job
from budwood.formats.measured import read_measured
from budwood.formats.mtg.write import write_mtg
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.growth import grow_years
from budwood.models.scans.look import dressed
from budwood.models.scans.reviving import reviving
from budwood.models.steps import finish
from budwood.models.tree.geometry import build_geometry
from budwood.models.tree.showing import shown_skeleton

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = seeds(150)
ROUNDS = len(SEEDS)
WORDS = ("", "0", "1", "2", "3", "-1", "1e-300", "1e-5", "9999", "1e14", "1e308", "nan", "inf", "1,000", "x", "é", "²")
MARKS = ('"', ",", ";", "\t", "\n", " ", "#", "^", "/", "<", "<<", "+", "*", "(", "\0", "/P2", "+A9", "<S9", "/L1")
PARTS = {"edits": r"\[\[edit", "kept": r"\[kept", "given-wood": 'wood = "'}  # of stored presets, and how each starts


def mutated(content, seed):
    draw = random.Random(seed)
    for _ in range(draw.randint(1, 3)):
        lines, place, way = content.split("\n"), draw.randrange(len(content) + 1), draw.randrange(8)
        first, second = draw.randrange(len(lines)), draw.randrange(len(lines))
        if way < 4 and (numbers := list(re.finditer(r"-?[\d.]+", content))):
            number = draw.choice(numbers)
            word = draw.choice(WORDS) if way else draw.choice(numbers)[0]
            content = content[: number.start()] + word + content[number.end() :]
        elif way == 4:
            content = content[:place] + draw.choice(MARKS) + content[place:]
        elif way == 5:
            content = content[:place] + content[place + draw.choice((1, 5, 9999)) :]
        else:
            lines[first : first + way - 6] = [lines[second]]
            content = "\n".join(lines)
    return content


@pytest.mark.parametrize("name", ["preset.toml", "job.toml"])
def test_presets_and_jobs(tmp_path, name):
    folder, read = FORMAT_1, 0
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    for seed in SEEDS:
        (tmp_path / name).write_text(mutated((folder / name).read_text(encoding="utf-8"), seed), encoding="utf-8")
        with suppress(budwood.BudwoodError):
            if name == "job.toml":
                assert next(trees_of(read_job(tmp_path / name))).items[0].species.age >= 0
            else:
                species = budwood.load_species(tmp_path / name)
                assert parse_preset(preset_text(species)) == species
            read += 1
    assert 5 < read < ROUNDS - 5


@pytest.mark.parametrize(("name", "start"), PARTS.items(), ids=PARTS)
def test_edits_kept_limbs_and_given_wood(name, start):
    """Only those lines are damaged. Edits that are read are also made."""
    content = (FORMAT_2 / "presets" / f"{name}.toml").read_text(encoding="utf-8")
    head, part, tail = re.match(rf"(?s)(.*?)({start}.*?)(\n\[published.*|\nenabled.*)", content).groups()
    *_, plant = grow_years(parse_preset(content))
    grown, read = plant.drawn(), 0
    for seed in SEEDS:
        try:
            species = parse_preset(head + mutated(part, seed) + tail)
        except budwood.BudwoodError:
            continue
        assert parse_preset(preset_text(species)) == species
        assert_is_a_tree(shown_skeleton(grown, species))
        read += 1
    assert 5 < read < ROUNDS - 5


@pytest.mark.parametrize("name", ["stand.toml", "measured.toml"])
def test_jobs_of_stands_and_measured_trees(tmp_path, name):
    shutil.copytree(FORMAT_2, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("blends"))
    content, read = (path := tmp_path / "jobs" / name).read_text(encoding="utf-8"), 0
    for seed in SEEDS:
        path.write_text(mutated(content, seed), encoding="utf-8")
        with suppress(budwood.BudwoodError):
            tree = next(trees_of(read_job(path)))
            assert all(member.species.age >= 0 for member in tree.members)
            assert tree.items[0].fingerprint
            read += 1
    assert 0 < read < ROUNDS


def assert_sound(tree, scratch):
    assert tree.parent[0] == -1
    assert ((tree.parent[1:] >= 0) & (tree.parent[1:] < np.arange(1, len(tree)))).all()
    assert (tree.end[1:] <= tree.end[tree.parent[1:]]).all()
    assert not tree.start[0].any()
    species = dressed("tree", int(tree.born.max()))
    json.dumps(budwood.measure(tree, species), allow_nan=False)
    assert np.isfinite(build_geometry(tree, species).surface.vertices).all()
    write_mtg(tree, scratch)


@pytest.mark.parametrize("layout", [*HEADERS, "mtg", "headerless", "r"])
def test_trees(tmp_path, layout):
    header, *body = rows("treeqsm")
    contents = {each: text(rows(each)) for each in HEADERS} | {
        "mtg": MTG,
        "headerless": text([[*row[1:-1], "0", "1", row[-1]] for row in body], "\t"),
        "r": text([header[1:], *body], " "),
    }
    path, content, read = tmp_path / ("t.mtg" if layout == "mtg" else "t.csv"), contents[layout], 0
    for seed in SEEDS:
        path.write_text(mutated(content, seed), encoding="utf-8")
        try:
            tree = read_measured(path).skeleton
        except budwood.BudwoodError:
            continue
        assert_sound(tree, tmp_path / "out.mtg")
        read += 1
    assert 0 < read < ROUNDS


@pytest.mark.slow
@pytest.mark.usefixtures("low_limits")
def test_a_damaged_scan_is_adjusted_and_comes_alive(tmp_path):
    content, like, grown = text(rows("treeqsm")), small(twigs__sapling_tips=200, allocation__old_age=12), 0
    for seed in SEEDS:
        (tmp_path / "t.csv").write_text(mutated(content, seed), encoding="utf-8")
        with suppress(budwood.BudwoodError):
            tree = read_measured(tmp_path / "t.csv").skeleton
            adjusted = dressed("tree", 0).updated({"adjust.girth": 2, "adjust.gnarl": 1, "condition.dieback": 0.5})
            assert_sound(shown_skeleton(tree, adjusted), tmp_path / "out.mtg")
            species = parse_preset(preset_text(finish(reviving(tree, "tree", like, 1))))
            assert_sound(budwood.grow(species), tmp_path / "out.mtg")
            grown += 1
    assert 5 < grown < ROUNDS - 5


def test_twigs(tmp_path):
    content = runpy.run_path(str(EXAMPLES / "make_synthetic_twigs.py"))["table"](1, 2, 4)
    read = 0
    for seed in SEEDS:
        (tmp_path / "t.csv").write_text(mutated(content, seed), encoding="utf-8")
        try:
            fit_table(tmp_path / "t.csv", tmp_path / "t.toml", as_grown=seed % 2 == 0)
        except budwood.BudwoodError:
            continue
        budwood.load_species(tmp_path / "t.toml")
        assert not re.search(r' d="[^"]*(nan|inf)', (tmp_path / "t-plots.svg").read_text(encoding="utf-8"))
        read += 1
    assert 0 < read < ROUNDS
