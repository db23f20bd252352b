"""Reading and writing presets."""

import random
import tomllib
from dataclasses import replace

import pytest

from budwood import BudwoodError, Species, load_species
from budwood.formats.names import preset_names
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.parameters import PARAMETERS

TEXT = 'name = "Érable"\nage = 4\n\n[fork]\nmain_angle = 12.5  # °\n'
WANTED = Species("Érable").updated({"age": 4, "fork.main_angle": 12.5})


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_reads_back_from_its_complete_text(name):
    species = load_species(name)
    text = preset_text(species)
    assert parse_preset(text) == species
    table = tomllib.loads(text)
    for key in PARAMETERS:
        section, _, leaf = key.rpartition(".")
        assert leaf in (table[section] if section else table)


@pytest.mark.parametrize("seed", range(5))
def test_any_settings_read_back(seed):
    chance = random.Random(seed)

    def draw(declared):
        if declared.choices:
            return chance.choice(list(declared.choices))
        if declared.tidied:
            return "-1 0 0 0.1 2 0.1, 0 0.5 1 0 2.5 0"
        if isinstance(declared.default, str):
            return "0 1, 2.5 3, -1 4"
        if isinstance(declared.default, tuple):
            return [chance.random() for _ in range(3)]
        if isinstance(declared.default, int):
            return chance.randint(int(declared.low), int(declared.high))
        return chance.choice([declared.low, declared.high, chance.uniform(declared.low, declared.high)])

    species = Species().updated({key: draw(declared) for key, declared in PARAMETERS.items()})
    species = replace(species, name='"Odd" \\ 樹 🌳\n\x7f', published=(("age", "Someone's 'book'"),))
    assert parse_preset(preset_text(species)) == species


def test_a_changed_value_is_no_longer_published():
    text = preset_text(load_species("h-model").updated({"fork.main_angle": 1}))
    assert "fork.side_angle" in tomllib.loads(text)["published"]
    assert "fork.main_angle" not in tomllib.loads(text)["published"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_is_read_as_any_editor_saves_it(tmp_path, encoding, newline):
    path = tmp_path / "tree.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load_species(path) == WANTED


@pytest.mark.parametrize("text", ["age = 2", "name = ''\nage = 2"])
def test_a_file_without_a_name_takes_the_files(tmp_path, text):
    (tmp_path / "plum.toml").write_text(text)
    assert load_species(str(tmp_path / "plum.toml")) == Species("plum", age=2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"age = 3\n[fork\n", "line 2"),
        (b"age = 3\nage = 4\n", "line 2"),
        (b"[fork]\nmain_angle = 29,5\n", "line 2"),
        (b"age =\xc2\xa03\n", r"age =\\xa03"),
        (b"```toml\nage = 3\n```", "```toml"),
        (b"[frok]\nmain_angle = 3", "did you mean 'fork.main_angle'"),
        (b"[frok]\n", "did you mean 'fork'"),
        (b"[fork]\nage = 3", "before the first"),
        (b"[fork]\nname = 'Plum'", "before the first"),
        (b"nmae = 'Plum'", "did you mean 'name'"),
        (b"[[fork]]\nmain_angle = 3", r"write \[fork\]"),
        (b"fork = 3", r"write \[fork\]"),
        (b'"fork.main_angle" = 3\n[fork]\nmain_angle = 4', "twice"),
        (b"[fork]\nmain_angle = nan", "fork.main_angle must be from"),
        (b"[fork]\nmain_angle = true", "must be a number"),
        (b"[fork]\nmain_angle = [1]", "must be a number"),
        (b"[fork.main_angle]\nx = 1", "must be a number"),
        (b"age = 2020-01-01", "must be a number"),
        (b"name = 3", "name must be text"),
        (b'name = "a\\u0000b"', "name must be text"),
        (b"format = 3\nnew_key = 1", "newer"),
        (b"format = '1'", "whole number"),
        (b"published = 1", "must be a table"),
        (b"[published]\n'fork.angel' = 'x'", "did you mean"),
        (b"[published]\nname = 'x'", "unknown published key"),
        (b"[published]\nage = 1", "must be text"),
        (b"age = " + b"[" * 5000, "not valid TOML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"#" * 1_000_001, "larger than"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_broken_file_is_refused_by_name(tmp_path, content, words):
    path = tmp_path / "broken.toml"
    path.write_bytes(content)
    with pytest.raises(BudwoodError, match=words) as refusal:
        load_species(path)
    assert str(path) in str(refusal.value)
    assert "\n" not in str(refusal.value)
