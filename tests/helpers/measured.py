"""A small tree with known dimensions, in each format that Budwood reads, and the way to the real scans."""

import numpy as np
import pytest
from folders import SHARED

SCANS = SHARED / "measured"

# Parent, order, start, tip, radius. The trunk is 3 m; a branch leaves at 1.5 m, and bears a twig halfway along.
PIECES = [
    (-1, 0, (0, 0, 0), (0, 0, 2), 0.05),
    (0, 0, (0, 0, 2), (0, 0, 3), 0.04),
    (0, 1, (0, 0, 1.5), (0.75, 0, 2.5), 0.03),
    (2, 2, (0.375, 0, 2), (0.375, 0.5, 2), 0.0125),
]
VOLUME = np.pi * (2 * 0.05**2 + 0.04**2 + 1.25 * 0.03**2 + 0.5 * 0.0125**2)
FAR = np.array([512_000.5, -16.25, 253.75])  # as in a map's coordinates


def assert_is_the_tree(skeleton):
    found = np.lexsort(skeleton.tip.round(3).T)
    parent, order, start, tip, radius = map(np.array, zip(*PIECES, strict=True))
    wanted = np.lexsort(tip.T)
    assert skeleton.start[found] == pytest.approx(start[wanted], abs=1e-6)
    assert skeleton.tip[found] == pytest.approx(tip[wanted], abs=1e-6)
    assert skeleton.tip[skeleton.parent[found[1:]]][-2:] == pytest.approx(tip[parent[wanted[1:]]][-2:], abs=1e-6)
    assert skeleton.radius0[found] == pytest.approx(radius[wanted])
    assert skeleton.order[found].tolist() == order[wanted].tolist()
    assert sorted(skeleton.place) == [0.5, 0.75, 1, 1]


def scan(name):
    if not (SCANS / name).is_file():
        pytest.skip(f"the real tree {name} is not part of the project, and is not in {SCANS}")
    return SCANS / name


def rows(layout, scale=1):
    """A header and a row for each piece."""
    table = []
    for number, (parent, order, start, tip, radius) in enumerate(PIECES):
        chord = np.subtract(tip, start)
        a, b, r, length = (FAR + start) * scale, (FAR + tip) * scale, radius * scale, np.linalg.norm(chord)
        cells = {
            "budwood": [number, parent, 0, order, "main", *a, *b, r, r],
            "treeqsm": [number + 1, r, length * scale, *a, *chord / length, parent + 1, order],
            "simpleforest": [number, parent, *a, *b, r, length * scale, order],
            "archi": [*a, *b, number + 1, parent + 1, r, order + 1],
        }
        table.append([str(cell) for cell in cells[layout]])
    return [HEADERS[layout].split(","), *table]


HEADERS = {
    "budwood": "id,parent,born,order,kind,x0,y0,z0,x1,y1,z1,radius0,radius1",
    "treeqsm": "id,radius,length,start_x,start_y,start_z,axis_x,axis_y,axis_z,parent,BranchOrder",
    "simpleforest": " ID, parentID, startX, startY, startZ, endX, endY, endZ, radius, length, branchOrder",
    "archi": "startX,startY,startZ,endX,endY,endZ,cyl_ID,parent_ID,radius_cyl,branching_order",
}


def text(table, separator=","):
    return "".join(separator.join(row) + "\n" for row in table)


def mtg(code, features="XX YY ZZ TopDia", columns=4):
    """From lines such as "  ^<S2 0 0 1 5", with a space for each column of indentation and _ for an empty cell."""
    lines = ["CODE:\tFORM-A", "CLASSES:", "SYMBOL\tSCALE", "$\t0", "P\t1", "A\t2", "S\t3", "L\t4", "MTG:"]
    lines.append("ENTITY-CODE" + "\t" * columns + features.replace(" ", "\t"))
    for line in code.strip("\n").split("\n"):
        indent, (entity, *values) = len(line) - len(line.lstrip()), line.split()
        lines.append("\t" * indent + entity + "\t" * (columns - indent) + "\t".join(values).replace("_", ""))
    return "\n".join(lines) + "\n"


# The same tree, in centimeters with diameters in millimeters.
MTG = mtg(
    """
/P1
 /A1 10 20 -30 100 100
 ^/S1 10 20 170 100 100
  +A1 10 20 120 60 60
  ^/S1 85 20 220 60 60
   +A1 47.5 20 170 25 25
   ^/S1 47.5 70 170 25 25
 ^<S2 10 20 270 80 80
""",
    "XX YY ZZ TopDia BotDia",
)
