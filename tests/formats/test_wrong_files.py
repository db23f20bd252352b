"""A file of the wrong kind is named for what it is."""

import pytest
from measured import rows, text

import budwood
from budwood.formats.measured import read_measured
from budwood.models import limits

POINTS = "".join(f"0.{n} -16.5 {n}.25\n" for n in range(20))
MESH = "o tree\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
TWIGS = "twig,mother,mother_length,position,length\na,1,15,0,13\n"
FILES = {
    **{f"scan.{suffix}": (POINTS, "point cloud") for suffix in ("xyz", "XYZ", "asc", "txt", "dat")},
    **{f"scan.{suffix}": ("\0\1\2", "point cloud") for suffix in ("las", "laz", "e57", "ply", "pcd", "pts")},
    "headed.csv": ("X,Y,Z,Intensity\n" + POINTS.replace("\n", " 7\n").replace(" ", ","), "point cloud"),
    "cloudcompare.txt": ("//X Y Z R G B\n20\n" + POINTS.replace("\n", " 7 8 9\n"), "point cloud"),
    "commas.csv": (POINTS.replace(" ", ";").replace(".", ","), "point cloud"),
    "renamed.csv": ("LASF\0\0", "point cloud"),
    "tree.obj": (MESH, "is a mesh"),
    "mesh.txt": (MESH, "is a mesh"),
    "tree.blend": ("\0", "is a mesh or a scene"),
    "book.csv": ("PK\3\4\0\0", "workbook"),
    "qsm.mat": ("MATLAB 5.0\0", "save_model_text"),
    "oak.jpg": ("\0", "budwood fit"),
    "twigs.csv": (TWIGS, "fit-twigs"),
    "branch.txt": ("order\tparent\tdiameter (m)\tazimuth (deg)\tzenith (deg)\n0\t0\t0.1\t4\t5\n", "table of branches"),
    "tree.dat": (text(rows("archi")), "ends in .csv"),
    "orphans.csv": (text([row[:7] + row[8:] for row in rows("archi")]), "lacks the column parent"),
    "typo.txt": ("age = 3\n[fork]\nmain_angel = 4\n", "did you mean"),
    "job.txt": ('output = "a"\nspecies = "h-model"\n', "budwood batch"),
    "preset.csv": ("age = 3\n", "is a preset"),
}


@pytest.mark.parametrize("name", FILES)
def test_given_as_a_tree(cli, tmp_path, name):
    content, words = FILES[name]
    (tmp_path / name).write_bytes(content.encode())
    status, out, err = cli("measure", tmp_path / name)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_a_cloud_past_the_limits_and_one_given_as_a_species(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 100)
    for name, read in (("scan.txt", read_measured), ("scan.xyz", budwood.load_species)):
        (tmp_path / name).write_text(POINTS)
        with pytest.raises(budwood.BudwoodError, match=r"point cloud.*TreeQSM"):
            read(tmp_path / name)


def test_a_tree_given_as_twigs(cli, tmp_path):
    (tmp_path / "tree.csv").write_text(text(rows("archi")))
    assert "is a measured tree" in cli("fit-twigs", tmp_path / "tree.csv", "-o", tmp_path / "a.toml")[2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_preset_saved_as_plain_text(cli, tmp_path, encoding):
    (path := tmp_path / "plum.txt").write_text("# mine\nage = 2\n\n[fork]\nmain_angle = 20\n", encoding=encoding)
    assert budwood.load_species(path) == budwood.Species("plum", age=2).updated({"fork.main_angle": 20})
    assert cli("measure", path, "--age", 1)[0] == 0
