"""Parameters of a tree that lives on its light: how it shares out what it earns, and how its limbs run."""

from .declare import Group, declare

_ON = "allocation.enabled"


class Allocation(Group):
    enabled: bool = declare(
        False, "Live on Light", "Share out what the leaves earn among the limbs, which grow, rest or sprout by it"
    )
    control: float = declare(
        0.52, "Apical Control", "Above 0.5, a limb takes more than its share from its side limbs", 0.3, 0.7, when=_ON
    )
    shoot_length: float = declare(
        0.3, "Limb Shoot", "Usual length of a limb's shoot; a limb rests until it can make half", 0.02, 5, "m", when=_ON
    )
    flushes: int = declare(1, "Flushes", "The most shoots that a strong limb makes in one year", 1, 5, when=_ON)
    renewal: float = declare(
        0.1, "Renewal", "Buds that wake each year on a meter of old wood, if there is light and room", 0, 2, when=_ON
    )
    masses: int = declare(16, "Masses", "About how many boughs stand out of the crown", 2, 200, when=_ON)
    relief: float = declare(
        0.25, "Relief", "Depth of the clefts between boughs, as a share of the crown's reach", 0, 0.6, when=_ON
    )
    spreading: float = declare(
        1.0,
        "Spreading",
        "The power of its height with which the crown widens; below 1, it is broad when young",
        0.2,
        2,
        when=_ON,
    )
    old_age: int = declare(
        1000, "Old Age", "The age from which the top dies back and the crown grows lower", 1, 1000, when=_ON
    )
    forest_spread: float = declare(
        0.3, "Forest Spread", "A forest tree's crown width over its height", 0.05, 1, when=f"{_ON} light.setting"
    )
    forest_girth: float = declare(
        1.0, "Forest Girth", "Scales the girth of a forest tree's wood", 0.3, 2, when=f"{_ON} light.setting"
    )


class Scaffold(Group):
    straightness: float = declare(
        0.6, "Straightness", "How far each shoot of a limb is drawn back to the limb's course"
    )
    kink: float = declare(12.0, "Kink", "Mean turn of a limb away from a limb that leaves it", 0, 45, "°")
    fanning: float = declare(
        0.5, "Fanning", "From limbs that seek their set angle (0) to ones that fan out from the crown's heart (1)"
    )
    stem_forks: float = declare(
        0.0, "Stem Forks", "Forks of the leader into near equals, per meter above the bole", 0, 3
    )
    stem_angle: float = declare(
        20.0,
        "Stem Angle",
        "Angle from the vertical of the stems of such a fork",
        0,
        60,
        "°",
        when="scaffold.stem_forks",
    )
    sweep: float = declare(0.0, "Sweep", "Angle by which the stems sway to and fro as they rise", 0, 30, "°")
    meander: float = declare(0.0, "Meander", "Angle by which the limbs wind to and fro as they reach out", 0, 45, "°")
    lean: float = declare(0.0, "Lean to Gaps", "Mean lean of a forest tree; one in the open has about half", 0, 20, "°")
