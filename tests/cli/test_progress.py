"""A bar on a terminal, and nothing but plain lines in a pipe."""

import os
import re
import subprocess
import sys
import time

import pytest

from budwood.headless import meter

SLOW_ENOUGH = {
    "Growing": "measure quercus-robur",
    "Exporting": "grow cornus-kousa --age 9 --triangles 3000 -o tree.glb",
    "Rendering": "render h-model --age 3 --size 200x200 --samples 32 -o tree.png",
}


def on_a_terminal(command, folder):
    """What it writes to standard error. The terminal states no size, as under `script`."""
    ours, theirs = pytest.importorskip("pty").openpty()
    arguments = [sys.executable, "-P", "-m", "budwood", *command.split()]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=theirs, cwd=folder) as run:
        os.close(theirs)
        written = b""
        try:
            while block := os.read(ours, 4096):
                written += block
        except OSError:  # Linux's end of file
            os.close(ours)
    assert run.returncode == 0
    return written.decode()


@pytest.mark.parametrize("label", SLOW_ENOUGH)
def test_a_terminal_gets_a_bar_that_is_cleared(label, tmp_path):
    written = on_a_terminal(SLOW_ENOUGH[label], tmp_path)
    shares = [int(share) for share in re.findall(rf"\r{label} \|.*?\| (\d+)% in", written)]
    assert shares == sorted(shares)
    assert 0 < max(shares) <= 100
    assert "\n" not in written
    assert re.search(r"\r +\r+$", written)


def test_a_pipe_gets_no_bar(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(meter, "_LOG_INTERVAL", 0.05)
    assert cli(*SLOW_ENOUGH["Rendering"].split()) == (0, "", "")


def test_a_log_gets_whole_lines_while_the_work_says_nothing(capfd, monkeypatch):
    monkeypatch.setattr(meter, "_LOG_INTERVAL", 0.01)
    written = ""
    with meter.Meter("Batch", 8, "items") as shown:
        shown.show(2, "1 failed")
        shown.expect(6, 0)
        while "6 of" not in written:
            time.sleep(0.01)
            written += capfd.readouterr().err
    assert re.fullmatch(r"(budwood: Batch: [0-6] of 8 items in [\d:]+, [\d:?]+ left(, 1 failed)?\n)+", written)
