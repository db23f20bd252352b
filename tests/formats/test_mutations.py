"""Damaged files give a sound result or a BudwoodError, and never a traceback or a warning from numpy."""

import json
import random
import re
import runpy
import shutil
from contextlib import suppress

import numpy as np
import pytest
from folders import EXAMPLES, FORMAT_1
from measured import HEADERS, MTG, rows, text

import budwood
from budwood.batch.items import trees_of
from budwood.cli.twigs import fit_table
from budwood.formats.job import read_job
from budwood.formats.measured import read_measured
from budwood.formats.mtg.write import write_mtg
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.scans.look import dressed
from budwood.models.tree.geometry import build_geometry

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 150
WORDS = ("", "0", "1", "2", "3", "-1", "1e-300", "1e-5", "9999", "1e14", "1e308", "nan", "inf", "1,000", "x", "é", "²")
MARKS = ('"', ",", ";", "\t", "\n", " ", "#", "^", "/", "<", "<<", "+", "*", "(", "\0", "/P2", "+A9", "<S9", "/L1")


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
    for seed in range(ROUNDS):
        (tmp_path / name).write_text(mutated((folder / name).read_text(encoding="utf-8"), seed), encoding="utf-8")
        with suppress(budwood.BudwoodError):
            if name == "job.toml":
                assert next(trees_of(read_job(tmp_path / name))).items[0].species.age >= 0
            else:
                species = budwood.load_species(tmp_path / name)
                assert parse_preset(preset_text(species)) == species
            read += 1
    assert 5 < read < ROUNDS - 5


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
    for seed in range(ROUNDS):
        path.write_text(mutated(content, seed), encoding="utf-8")
        try:
            tree = read_measured(path).skeleton
        except budwood.BudwoodError:
            continue
        assert_sound(tree, tmp_path / "out.mtg")
        read += 1
    assert 0 < read < ROUNDS


def test_twigs(tmp_path):
    content = runpy.run_path(str(EXAMPLES / "make_synthetic_twigs.py"))["table"](1, 2, 4)
    read = 0
    for seed in range(ROUNDS):
        (tmp_path / "t.csv").write_text(mutated(content, seed), encoding="utf-8")
        try:
            fit_table(tmp_path / "t.csv", tmp_path / "t.toml", as_grown=seed % 2 == 0)
        except budwood.BudwoodError:
            continue
        budwood.load_species(tmp_path / "t.toml")
        assert not re.search(r' d="[^"]*(nan|inf)', (tmp_path / "t-plots.svg").read_text(encoding="utf-8"))
        read += 1
    assert 0 < read < ROUNDS
