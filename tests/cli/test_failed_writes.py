"""Every writer against a limit on file size and a full disk: an error that names the cause, and the old files kept."""

import csv
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from folders import EXAMPLES
from photograph import painted

from budwood.formats.integrity import check_count, check_whole

resource = pytest.importorskip("resource")

TREE = "h-model --age 4"
TINY = "--size 96x96 --samples 1"
ASSETS = ["csv", "mtg", "blend", "glb", "gltf", "fbx", "obj", "usd", "usdc", "usda", "usdz"]
WRITERS = {
    **{suffix: f"grow {TREE} -o tree.{suffix}" for suffix in ASSETS},
    "real blend": f"grow {TREE} --triangles 300 -o tree.blend",
    "png": f"render {TREE} {TINY} -o tree.png",
    "jpg": f"render {TREE} {TINY} -o tree.jpg",
    "stereo": f"render {TREE} {TINY} --view stereo -o tree.png",
    "frames": f"render {TREE} {TINY} --animation turntable --frames 2 -o tree.png",
    "mp4": f"render {TREE} {TINY} --animation turntable --frames 2 -o tree.mp4",
    "preset": "species h-model -o tree.toml",
    "library": "library h-model --variants 1 -o trees.blend",
    "sweep": "measure h-model --sweep age=1:3:3 -o .",
    "twigs": "fit-twigs {examples}/synthetic-twigs.csv -o tree.toml",
    "compare": f"compare {{photo}} {TREE} -o .",
    "fit": "fit {photo} --species h-model --trials 1 -o .",
    "figures": "figures -o .",
}
SLOW = {"fit", "compare", "figures", "frames", "usd", "usda", "real blend", "library", "stereo"}
_DISK_BYTES = 2**26


@contextmanager
def mounted(folder):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={_DISK_BYTES}", "none", folder]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True, check=False).returncode:
        assert not os.environ.get("CI")
        pytest.skip("needs the right to mount a tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk, room):
    status = os.statvfs(disk)
    (disk / "ballast").write_bytes(bytes(status.f_bavail * status.f_frsize - room))
    try:
        yield
    finally:
        (disk / "ballast").unlink()


@contextmanager
def size_limit(room):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(params=["File too large", "No space left on device"])
def cramped(request, tmp_path, monkeypatch):
    """A working folder, a context in which its files can take only so many bytes, and what the system then says."""
    with mounted(tmp_path / "disk") if "space" in request.param else tempfile.TemporaryDirectory(dir=tmp_path) as disk:
        (folder := Path(disk, "work")).mkdir()
        monkeypatch.chdir(folder)
        yield folder, (lambda room: filled(disk, room)) if "space" in request.param else size_limit, request.param


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def marked(names, slow):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in names]


@pytest.mark.parametrize("writer", marked(WRITERS, SLOW))
def test_a_writer_without_room_fails_and_keeps_the_old_files(cli, writer, cramped, tmp_path):
    folder, limited, cause = cramped
    painted()[0].save(photo := tmp_path / "photo.png")
    command = [word.format(photo=photo, examples=EXAMPLES) for word in WRITERS[writer].split()]
    assert cli(*command)[0] == 0
    assert Path.cwd() == folder
    files = [path for path, data in contents(folder).items() if data]
    sizes = [path.stat().st_size for path in files]
    for path in files:
        path.write_bytes(b"VERSION 1\n")  # which a list of catalogs can be
    old = contents(folder)
    # A film's frames and the figures each stand alone, and a disk must hold all the others' files at once.
    needed = min(sizes) if writer in {"frames", "figures"} else sum(sizes) if "space" in cause else max(sizes)
    for room in (int(0.4 * needed), int(0.9 * needed)):
        with limited(max(room // 4096 * 4096 if "space" in cause else room, 400 * ("large" in cause))):
            status, _, error = cli(*command)
        assert (status, error.count("\n"), cause in error) == (2, 1, True), error
        assert contents(folder) == old


@pytest.mark.parametrize("writer", marked([*ASSETS, "color", "depth"], {*ASSETS, "color", "depth"} - {"blend"}))
def test_an_item_without_room_is_not_done_and_is_made_again(cli, writer, cramped, tmp_path):
    folder, limited, cause = cramped
    key = "assets" if writer in ASSETS else "passes"
    lists = {"passes": [], "assets": []} | {key: [writer]}
    text = f'output = "{folder}/out"\nspecies = "h-model"\nages = 9\nsize = [256, 256]\nsamples = 1\n'
    text += "".join(f"{name} = {values}\n" for name, values in lists.items())
    (job := tmp_path / "job.toml").write_text(text)

    def row():
        with (folder / "out" / "manifest.csv").open(newline="") as stream:
            return next(csv.DictReader(stream))

    assert cli("batch", job)[0] == 0
    old = (path := folder / "out" / row()[writer]).read_bytes()
    job.write_text(f'{text}[set]\n"fork.main_angle" = 10')
    largest = max(each.stat().st_size for each in path.parent.iterdir())
    with limited(int(0.8 * largest) + 8192 * ("space" in cause)):
        status, _, error = cli("batch", job)
    assert (status, "Traceback" in error, cause in error or "is full" in error) == (1, False, True), error
    assert path.read_bytes() == old
    assert row()["status"] != "done" or "space" in cause  # where no new manifest fits either
    assert cli("batch", job)[1].startswith("1 made")
    assert (row()["status"], path.read_bytes() != old) == ("done", True)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["grow h-model -o tree.usdz", WRITERS["mp4"], WRITERS["stereo"], "batch job.toml"])
def test_a_full_temporary_folder_spoils_nothing(command, tmp_path):
    (tmp_path / "job.toml").write_text('output = "out"\nspecies = "h-model"\npasses = "mask"\nsize = [64, 64]')
    with mounted(tmp_path / "small") as disk, filled(disk, 4096):
        run = subprocess.run(
            [sys.executable, "-P", "-m", "budwood", *command.replace("96x96", "256x256").split()],
            capture_output=True,
            text=True,
            check=False,
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(disk)},
        )
    assert (run.returncode > 0, "temporary folder" in run.stderr, "Traceback" in run.stderr) == (True, True, False)
    assert not [*tmp_path.glob("tree.*"), *tmp_path.rglob("*_mask.png")]


@pytest.mark.parametrize("writer", ["blend", "fbx", "usdc", "usda", "usdz", "png", "jpg", "mp4"])
def test_no_part_of_a_file_passes_for_the_whole(cli, writer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(*WRITERS[writer].split())[0] == 0
    whole = (path := tmp_path / f"tree.{writer}").read_bytes()
    for length in (0, 5, 90, len(whole) // 2, len(whole) - 40, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(OSError, match="incomplete"):
            check_whole(path)


def test_lines_are_counted_across_the_blocks_that_are_read(tmp_path):
    (path := tmp_path / "tree.obj").write_bytes(b"o\n" + b"f 1 2\n" * 3_000_000)
    check_count(path, b"\nf ", 3_000_000)
    with pytest.raises(OSError, match="incomplete"):
        check_count(path, b"\nf ", 3_000_001)


@pytest.mark.usefixtures("addon")
@pytest.mark.parametrize("suffix", ["obj", "usdc", "fbx"])
def test_the_export_operator_reports_it_too(suffix, cramped):
    import bpy

    folder, limited, cause = cramped
    bpy.ops.budwood.add_tree(species="h-model", age=9)
    (path := folder / f"tree.{suffix}").write_text("old")
    with limited(1_500_000), pytest.raises(RuntimeError, match=cause):
        bpy.ops.budwood.export(filepath=str(path))
    assert contents(folder) == {path: b"old"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_standard_output_on_a_full_disk():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "budwood", "species", "h-model"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, run.stderr) == (1, "budwood: error: cannot write the output: No space left on device\n")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not hold a process to this limit")
@pytest.mark.parametrize("gigabytes", [6, 7])  # numpy runs out, and Blender would
def test_too_little_memory_gets_one_line(gigabytes, tmp_path):
    (path := tmp_path / "big.blend").write_text("old")
    run = subprocess.run(
        [sys.executable, "-m", "budwood", "grow", "h-model", "--age", "20", "-o", path],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (gigabytes * 2**30,) * 2),
    )
    assert (run.returncode, run.stderr.count("\n"), "not enough memory" in run.stderr) == (1, 1, True)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
