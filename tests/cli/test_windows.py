"""What goes wrong only on Windows."""

import os
import string
import subprocess
import sys

import pytest
from jobs import SKELETONS, write_job

from budwood.formats.integrity import check_whole

pytestmark = pytest.mark.skipif(os.name != "nt", reason="for Windows")


@pytest.mark.parametrize("command", ["grow -o tree.fbx", "grow -o tree.usdz", "render --size 96x96 -o tree.png"])
def test_a_command_works_in_a_console(command, tmp_path):
    script = """
import sys
from budwood.cli import main
assert sys.stdout.isatty() and sys.stderr.isatty()
status = main(sys.argv[1:])
print("Both still work", flush=True)
print("afterward", file=sys.stderr, flush=True)
sys.exit(status)
"""
    arguments = [sys.executable, "-P", "-c", script, *command.split(), "h-model", "--age", "3"]
    run = subprocess.run(arguments, cwd=tmp_path, creationflags=subprocess.CREATE_NO_WINDOW, check=False, timeout=120)
    assert run.returncode == 0
    check_whole(tmp_path / command.split()[-1])


def test_a_missing_drive_is_named(cli):
    drive = next(f"{letter}:\\" for letter in string.ascii_uppercase[8:] if not os.path.exists(f"{letter}:\\"))
    status, _, error = cli("grow", "h-model", "-o", f"{drive}trees\\x.csv")
    assert (status, error.count("\n"), f"no drive or share {drive}" in error) == (2, 1, True)


@pytest.mark.parametrize("name", ["aux.csv", "NUL.csv", "oak:old.csv", "what?.csv", "trees./oak.csv"])
def test_a_name_that_would_be_a_device_or_a_hidden_stream_is_refused(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("grow", "h-model", "-o", name)
    assert (status, "Windows does not allow" in error, os.listdir(tmp_path)) == (2, True, [])


def test_a_file_that_another_program_has_open_is_kept(cli, tmp_path):
    (path := tmp_path / "tree.csv").write_text("old")
    with path.open():
        status, _, error = cli("grow", "h-model", "-o", path)
    assert (status, error.count("\n"), path.read_text(), os.listdir(tmp_path)) == (2, 1, "old", ["tree.csv"])


def test_a_manifest_that_a_spreadsheet_has_open_loses_no_item(cli, tmp_path):
    job = write_job(tmp_path, **SKELETONS | {"seeds": [1]})
    (tmp_path / "out").mkdir()
    with (tmp_path / "out" / "manifest.csv").open("w"):
        status, _, error = cli("batch", job)
    assert (status, "close any program that has it open" in error) == (1, True)
    assert cli("batch", job)[1].startswith("0 made, 1 already there")
