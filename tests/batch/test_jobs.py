"""Job files: what they multiply out to, and the bad or odd ones that users write."""

import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from folders import EXAMPLES
from jobs import PICTURES, SKELETONS, contents, manifest, write_job

from budwood.batch.items import trees_of
from budwood.formats.job import read_job


@pytest.mark.skipif(os.name == "nt", reason="no file can have this name")
def test_users_text_stays_text(cli, tmp_path):
    name = "=cmd|<img src=x onerror=alert(1)>&'#.toml"
    (tmp_path / name).write_text('name = "../../<script>"')
    job = write_job(tmp_path, **SKELETONS | {"species": [name, "h-model"], "ages": [1], "seeds": [1]})
    assert cli("batch", job)[0] == 0
    assert manifest(job)[0]["species"] == f"'{name}"
    assert all(re.fullmatch(r"[\w./-]+", path.as_posix(), re.ASCII) for path in contents(job))
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "out" / "index.html").read_text(encoding="utf-8"))
    assert (tags.count("img"), tags.count("script"), tags.count("figure"), name in texts) == (0, 1, 2, True)


def test_a_folder_may_have_any_letters_that_the_system_can_spell(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": [1], "output": "forêt\xa0d\u200dessai"})
    assert cli("batch", job)[0] == 0
    assert (tmp_path / "forêt\xa0d\u200dessai" / "manifest.csv").exists()
    if sys.platform == "linux":
        plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
        run = subprocess.run(
            [sys.executable, "-m", "budwood", "batch", job], env=plain, capture_output=True, check=False
        )
        assert (run.returncode, b"use a UTF-8 locale" in run.stderr) == (2, True)


def test_a_full_disk_is_named(tmp_path):
    (tmp_path / "out").mkdir()
    job = write_job(tmp_path, **SKELETONS)
    # A small disk that only this command sees.
    script = 'mount -t tmpfs -o size=1500k none "$0" && exec "$@"'
    small = ["unshare", "--mount", "sh", "-c", script, tmp_path / "out"]
    if not shutil.which("unshare") or subprocess.run([*small, "true"], capture_output=True, check=False).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    run = subprocess.run(
        [*small, sys.executable, "-P", "-m", "budwood", "batch", job], capture_output=True, check=False
    )
    assert (run.returncode, b"is full; make room" in run.stderr, b"Traceback" in run.stderr) == (1, True, False)


@pytest.mark.parametrize(
    ("keys", "sections", "cause"),
    [
        ({"seed": 1}, "", "did you mean 'seeds'"),
        ({"species": ["h-model", "cornus-cousa"]}, "", "did you mean 'cornus-kousa'"),
        ({"species": ["gone.toml"]}, "", "No such file"),
        ({"ages": [1, 2000]}, "", "ages must be from 0 to 1000"),
        ({"views": []}, "", "views is empty"),
        ({"size": [64]}, "", "[width, height]"),
        ({"format": 3}, "", "newer"),
        ({"stage": "job.toml"}, "", "cannot open the stage"),
        ({"hdri": "job.toml"}, "", "cannot read the HDRI"),
        ({"views": ["stereo"], "passes": ["depth"]}, "", "two cameras"),
        ({"assets": ["obj"], "armature": True}, "", "only glTF and FBX"),
        ({"output": "job.toml/out"}, "", "cannot write"),
        ({"shots": 2}, "", "all be alike"),
        ({}, "seeds = {from = 0, to = 2000000000}", "1,000,000,000 items"),
        ({}, "seeds = {from = 5, to = 1}", "backward"),
        ({}, "[sweep]\nfork.main_angle = [10, 200]", "from 0 to 180"),
        ({}, "[random]\nage = [1, 2]", "two ways"),
        ({}, "[random]\nfork.model = ['H', 'P']", "a number"),
        ({}, "[sun]\nsamples = 3", "before the first section"),
    ],
)
def test_a_bad_job_is_refused_before_any_work(cli, keys, sections, cause, tmp_path):
    status, _, error = cli("batch", write_job(tmp_path, sections, **PICTURES | keys))
    assert (status, cause in error, error.count("\n")) == (2, True, 1), error
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_lists_ranges_and_draws_multiply_out(tmp_path):
    text = """seeds = {from = 10, to = 400, step = 10}
    [sweep]
    fork.main_angle = {from = 10, to = 20, step = 5}
    "fork.model" = ["H", "P"]
    [random]
    fork.side_angle = [30, 50]"""
    job = read_job(write_job(tmp_path, text, **PICTURES | {"ages": [2, 3]}, views=["side", "top"]))
    trees = list(trees_of(job))
    assert len({item.name for tree in trees for item in tree.items}) == 2 * 40 * 3 * 2 * 2
    assert {tree.species["fork.main_angle"] for tree in trees} == {10, 15, 20}
    draws = dict({(tree.species.seed, tree.species["fork.side_angle"]) for tree in trees})
    assert all(tree.species["fork.side_angle"] == draws[tree.species.seed] for tree in trees)
    assert np.quantile(list(draws.values()), [0, 0.5, 1]) == pytest.approx([30, 40, 50], abs=3)


@pytest.mark.parametrize(("name", "count"), [("catalog", 18), ("dataset", 12), ("game", 3)])
def test_the_examples_pass_a_dry_run(cli, name, count, tmp_path):
    status, text, _ = cli("batch", shutil.copy(EXAMPLES / f"{name}.toml", tmp_path), "--dry-run")
    assert (status, text.startswith(f"{count} items"), "Estimate" in text) == (0, True, True)
    assert len(list(tmp_path.iterdir())) == 1
