"""The manual's examples run, and its tables agree with the code."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from folders import ROOT
from photograph import painted

import budwood
from budwood.formats import job
from budwood.formats.names import preset_names
from budwood.formats.presets import parse_preset
from budwood.formats.skeleton_table import COLUMNS
from budwood.models import limits

DOCS = ROOT / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def example(name, language):
    (code,) = re.findall(f"```{language}\n(.*?)```", page(name), re.DOTALL)
    return code


def test_the_python_example():
    names = {}
    exec(example("commands.md", "python"), names)
    assert names["skeleton"].born.max() == 6


@pytest.mark.usefixtures("addon")
def test_the_blender_example():
    names = {}
    exec(example("blender.md", "python"), names)
    assert (names["tree"].type, names["tree"].data.budwood.age) == ("CURVES", 7)


def test_the_public_names_are_those_of_the_manual():
    rows = re.findall(r"^\| (`.*?) \|", page("commands.md").partition("## Python API")[2], re.MULTILINE)
    documented = {name for row in rows for name in re.findall(r"`(\w+)", row)}
    assert documented == {*budwood.__all__, "__version__", "register", "unregister"}
    assert all(hasattr(budwood, name) for name in documented)


def test_the_files_that_the_developers_page_names_exist():
    named = re.findall(r"`((?:models|formats|scene|operators|panels|tests)/[\w/.]*)`", page("developing.md"))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == ["models/rules/trident.py"]


def test_the_recipe_for_a_new_rule(tmp_path):
    blocks = re.findall(r"```python\n(.*?) *```", page("developing.md"), re.DOTALL)
    group, choice, section, rule = map(textwrap.dedent, blocks)
    unneeded = shutil.ignore_patterns(".*", "tests", "docs", "dist", "thumbnails", "__pycache__")
    models = shutil.copytree(ROOT, tmp_path / "budwood", ignore=unneeded) / "models"

    def insert(name, before, text):
        source = (models / name).read_text(encoding="utf-8")
        assert before in source
        (models / name).write_text(source.replace(before, text + before, 1), encoding="utf-8")

    insert("parameters/branching.py", "class Fork(", group)
    insert("parameters/branching.py", '"palm": ', choice)
    insert("parameters/__init__.py", "from .condition", "from .branching import Trident\n")
    insert("parameters/__init__.py", "    tier: Tier", "    " + section)
    (models / "rules/trident.py").write_text(rule, encoding="utf-8")
    insert("rules/__init__.py", "from .rule import", "from .trident import TridentRule\n")
    insert("rules/__init__.py", '"fork": ', '"trident": TridentRule(), ')

    def measured(*arguments):
        settings = "--set", "stem.rule=trident", "--set", "trident.angle=35"
        command = [sys.executable, "-m", "budwood", "measure", *arguments, *settings, "--json"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    alone, oak = measured("h-model", "--age", "3"), measured("quercus-robur", "--age", "12")
    assert alone["shoots"] == 1 + 3 + 9 + 27
    assert (alone["branch_angle"]["1"], alone["length_ratio"]["1"]) == pytest.approx((35, 0.7), rel=1e-3)
    assert (oak["height"] > 3, oak["leaf_area"] > 5) == (True, True)


def test_the_preset_example():
    assert parse_preset(example("commands.md", "toml"))["fork.main_angle"] == 25


def test_every_limit_column_and_measurement_is_listed():
    text, species = page("commands.md"), budwood.load_species("h-model")
    stated = re.findall(r"\| ([\d,]+) \|", text.partition("## Limits")[2])
    assert sorted(stated) == sorted(f"{value:,}" for name, value in vars(limits).items() if name.isupper())
    for name in [*COLUMNS.split(","), *budwood.measure(budwood.grow(species), species)]:
        assert f"`{name}`" in text


def test_the_parameter_reference_is_current():
    assert page("parameters.md") == runpy.run_path(str(DOCS / "generate.py"))["page_text"]()


def test_every_link_leads_somewhere():
    for path in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", path.read_text(encoding="utf-8")):
            file = path.parent / target if target else path
            assert file.exists(), f"{path.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def shell_commands():
    for path in [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        for block in re.findall(r"```sh\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL):
            found = re.findall(
                r"^(?:budwood|python3 run\.py|blender .* budwood) (?!test|zip|python)(.*)", block, re.MULTILINE
            )
            yield from (command.partition("#")[0].strip() for command in found)


# Later options win, so these make the same command quick.
QUICK = {
    "render": "--size 16x16 --samples 1",
    "--animation": "--frames 2",
    "fit": "--trials 1 --height 2",
    "library": "--variants 1 --triangles 200",
    "batch": "--dry-run",
    "lifetime": "--ages 3,6 --seeds 1",
}


@pytest.mark.parametrize("command", sorted(set(shell_commands())))
def test_the_manuals_commands_run(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DOCS.parent / "examples", "examples", ignore=lambda _, names: [n for n in names if "." not in n])
    shutil.copy("examples/catalog.toml", "job.toml")
    painted()[0].save("photo.jpg", quality=95)
    for name in ("scan.csv", "walnut.mtg"):
        assert cli("grow", "h-model", "-o", name)[0] == 0
    words = shlex.split(command.replace("$SLURM_ARRAY_TASK_ID", "1"))
    if words[0] in {"grow", "render", "compare"} and words[1 + (words[0] == "compare")] in preset_names():
        words += ["--age", "4"]
    status, _, error = cli(*words, *" ".join(more for word, more in QUICK.items() if word in words).split())
    assert status == 0, error
    assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


def test_every_command_option_and_key_of_a_job_is_documented(cli):
    manual = "".join(path.read_text(encoding="utf-8") for path in DOCS.glob("*.md"))
    for command in re.findall(r"^    ([a-z][\w-]*)", cli("--help")[1], re.MULTILINE):
        assert f"`{command}" in page("commands.md")
        assert [name for name in re.findall(r"--[a-z-]+", cli(command, "--help")[1]) if name not in manual] == []
    assert [key for key in job.KEYS if not re.search(rf"`\[?{key}\]?`", page("batch.md"))] == []
