"""Parameters with which an artist keeps a tree and shapes it, and those of a gardener's care."""

from .declare import Group, declare

_KEEPING = "keep.enabled"
_TENDED, _CLIPPED = "!care.kind=none", "care.kind=hedge|pleach|ball"


class Adjust(Group):
    height: float = declare(0.0, "Height", "Stretch the grown tree to this height; 0 leaves it as grown", 0, 150, "m")
    width: float = declare(0.0, "Width", "Stretch its crown to this mean width; 0 leaves it as grown", 0, 100, "m")
    girth: float = declare(1.0, "Trunk Thickness", "Scales the thickness of trunk and limbs; twigs keep theirs", 0.2, 4)
    density: float = declare(1.0, "Density", "Scales the amount of foliage on the same limbs", 0.1, 3)
    gnarl: float = declare(0.0, "Gnarl", "From straightened limbs (-1) through as grown (0) to crooked ones (1)", -1, 1)
    clear_trunk: float = declare(
        0.0, "Clear Trunk", "Lift the crown until there is only trunk under this height", 0, 100, "m"
    )
    bulges: str = declare(
        "",
        "Stretches",
        "Pairs of a direction as seen from -Y, in degrees up from +X, and a stretch of the grown crown, 0.65 to 1.5",
        -360,
        360,
        when="adjust.bulges",
    )


class Keep(Group):
    enabled: bool = declare(False, "Keep Limbs", "Let changes of seed and growth settings regrow only part of the tree")
    by: str = declare(
        "thickness",
        "Keep",
        "The part that stays",
        choices={"thickness": "All wood over a thickness", "year": "All that grew until a year"},
        when=_KEEPING,
    )
    thickness: float = declare(
        0.04, "Thicker Than", "Diameter from which wood stays", 0.002, 2, "m", when=f"{_KEEPING} keep.by=thickness"
    )
    year: int = declare(10, "Until Year", "The last year that stays", 0, 1000, when=f"{_KEEPING} keep.by=year")


class Care(Group):
    kind: str = declare(
        "none",
        "Care",
        "What a gardener does to the tree every few years",
        choices={
            "none": "Nothing",
            "pollard": "Cuts it back to a few heads, which swell into knuckles",
            "coppice": "Cuts it to the ground",
            "hedge": "Clips it to a block that stands on the ground",
            "pleach": "Clips it to a panel on a clear trunk",
            "ball": "Clips it to a ball or an egg that rests on the ground",
        },
    )
    first_year: int = declare(8, "From Age", "The age at which the care begins", 1, 1000, when=_TENDED)
    interval: int = declare(3, "Years Between Cuts", "Years between cuts", 1, 50, when="care.kind=pollard|coppice")
    clipping: int = declare(1, "Years Between Clippings", "Years between clippings", 1, 10, when=_CLIPPED)
    trunk: float = declare(
        2.2, "Trunk", "Height of the heads, or of the panel's underside", 0.5, 20, "m", when="care.kind=pollard|pleach"
    )
    height: float = declare(2.0, "Height", "Of the block, panel or ball itself", 0.3, 20, "m", when=_CLIPPED)
    length: float = declare(2.5, "Length", "Along the tree's X", 0.3, 20, "m", when=_CLIPPED)
    depth: float = declare(0.9, "Depth", "Along its Y", 0.3, 20, "m", when=_CLIPPED)

    @property
    def cuts_back(self) -> bool:
        return self.kind in {"pollard", "coppice"}

    @property
    def clips(self) -> bool:
        return self.kind in {"hedge", "pleach", "ball"}

    def is_due(self, year: int) -> bool:
        """Whether the gardener comes in the winter before this year's growth."""
        every = self.interval if self.cuts_back else self.clipping
        return self.kind != "none" and year >= self.first_year and (year - self.first_year) % every == 0
