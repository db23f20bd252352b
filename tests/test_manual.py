"""The manual's examples run, and its tables agree with the code."""

import re
import runpy
from pathlib import Path

import pytest

import budwood
from budwood.formats.presets import parse_preset
from budwood.formats.skeleton_table import COLUMNS
from budwood.models import limits

DOCS = Path(__file__).resolve().parent.parent / "docs"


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
