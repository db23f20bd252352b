"""Parameters of what acts on any rule: gravity, phases, vigor and light. All are off by default."""

from .declare import Group, declare

_TWO_PHASES = "stem.rule=fork phase.switch=inclination|age|chance|gradual"
_CROWN = "crown.enabled"
_CLUSTERED = "twigs.clusters"
_AS_UNITS = f"{_CLUSTERED} {_CROWN} allocation.enabled twigs.as_units"
_REPRODUCTIVE = "stem.rule=five-fork phase.reproductive"


class Gravity(Group):
    geotropic: bool = declare(False, "Geotropic", "Turn main shoots that would point down up to the horizontal")
    leader_pull: float = declare(0.0, "Leader Pull", "Share of its lean that the leader corrects each year")
    limb_pull: float = declare(0.0, "Limb Pull", "Share of the way to its set angle that a limb turns each year")
    limb_angle: float = declare(
        55.0, "Limb Angle", "Angle from the vertical that limbs seek", 0, 180, "°", when="gravity.limb_pull"
    )
    twig_pull: float = declare(0.0, "Twig Pull", "Share of the way to its set angle that a twig turns each year")
    twig_angle: float = declare(
        50.0, "Twig Angle", "Angle from the vertical that twigs seek", 0, 180, "°", when="gravity.twig_pull"
    )
    flatten: float = declare(0.0, "Flatten", "How far side shoots of a branch are laid into a level spray")
    sag: bool = declare(False, "Sag", "Bend the wood under each year's added weight")
    stiffness: float = declare(
        3.0, "Stiffness", "Young's modulus of the living wood", 0.01, 50, "GPa", when="gravity.sag"
    )
    righting: float = declare(
        0.6, "Righting", "Share of a limb's sag that reaction wood undoes; twigs have none", when="gravity.sag"
    )
    strength: float = declare(
        6.0,
        "Working Stress",
        "Wood thickens until its load stresses it no more than this",
        0.1,
        100,
        "MPa",
        when="gravity.sag",
    )
    settling: float = declare(
        0.0, "Settling", "Angle by which a level limb sinks at its base as it ages", 0, 90, "°", when="gravity.sag"
    )
    ground: bool = declare(False, "Ground", "Shed whatever would reach below the tree's base")
    clearance: float = declare(
        0.3, "Clearance", "Height below which a grown tree keeps no tips", 0, 20, "m", when="gravity.ground"
    )


class Phase(Group):
    switch: str = declare(
        "none",
        "Switch",
        "What ends the first phase of upright, equal forks",
        when="stem.rule=fork",
        choices={
            "none": "No first phase: every fork has the values under Branching",
            "inclination": "A shoot leaning past the critical inclination",
            "age": "The tree's age",
            "chance": "Chance, at each fork",
            "gradual": "Nothing abrupt: the phases blend as a shoot nears the horizontal",
        },
    )
    angle: float = declare(
        35.0, "First Angle", "Turn of both daughters in the first phase", 0, 180, "°", when=_TWO_PHASES
    )
    ratio: float = declare(
        1.0, "First Ratio", "Length ratio of both daughters in the first phase", 0.01, 2, when=_TWO_PHASES
    )
    critical_inclination: float = declare(
        50.0,
        "Critical Inclination",
        "Angle from the vertical at which the second phase starts",
        0,
        180,
        "°",
        when="stem.rule=fork phase.switch=inclination",
    )
    age: int = declare(
        3, "First Phase Years", "Years that the first phase lasts", 0, 1000, when="stem.rule=fork phase.switch=age"
    )
    chance: float = declare(
        0.3, "Chance", "Chance that a fork starts the second phase", when="stem.rule=fork phase.switch=chance"
    )
    reiteration: float = declare(
        0.0, "Reiteration", "Chance that a side shoot starts over, upright, as the seedling did"
    )
    reproductive: bool = declare(
        False, "Reproductive Forks", "Let reproductive shoots flower and fork in two", when="stem.rule=five-fork"
    )
    raising: bool = declare(
        True, "Raising-Up", "Raise each vertical reproductive fork toward the upright", when=_REPRODUCTIVE
    )
    reproductive_angle: float = declare(
        24.1, "Fork Angle", "Turn of each daughter of a reproductive fork", 0, 90, "°", when=_REPRODUCTIVE
    )
    reproductive_length: float = declare(
        0.02, "Shoot Length", "Length between reproductive forks", 0.001, 2, "m", when=_REPRODUCTIVE
    )
    reproductive_interval: float = declare(
        2.08, "Interval", "Mean time between reproductive forks", 1, 20, "years", when=_REPRODUCTIVE
    )


class Flow(Group):
    ratio: float = declare(
        1.0, "Flow Ratio", "A side shoot's flow over the main one's (f); a tip forks when it has stored 1"
    )
    decline_years: float = declare(
        0.0, "Decline Years", "Years in which the ratio goes 63% of the way to its final value; 0 keeps it", 0, 200
    )
    final_ratio: float = declare(0.667, "Final Ratio", "The ratio that an old tree nears", when="flow.decline_years")
    separate_axis: bool = declare(False, "Separate Main Axis", "Use another ratio at the forks of the main axis")
    axis_ratio: float = declare(1.0, "Main Axis Ratio", "The flow ratio on the main axis", when="flow.separate_axis")


class Interference(Group):
    radius: float = declare(
        0.0,
        "Radius",
        "A tip rests while an equal or stronger end point lies within this many of its own lengths; 0 for never",
        0,
        5,
    )


class Crown(Group):
    enabled: bool = declare(False, "Limbs and Aging", "Let side shoots become limbs, and growth slow with size")
    height: float = declare(
        20.0, "Final Height", "The height that the tree nears in old age", 0.5, 150, "m", when=_CROWN
    )
    spread: float = declare(10.0, "Final Reach", "The reach that its limbs near in old age", 0.2, 100, "m", when=_CROWN)
    widest: float = declare(
        0.4, "Widest At", "Share of the height at which limbs reach furthest", 0.05, 0.95, when=_CROWN
    )
    depth: float = declare(
        1.2,
        "Depth",
        "How far limbs grow under the widest part, in heights of that; a low value makes an umbrella",
        0.1,
        3,
        when=_CROWN,
    )
    fullness: float = declare(
        2.0, "Fullness", "From a pointed top (1) through a dome (2) to a flat one", 0.8, 5, when=_CROWN
    )
    pace: float = declare(1.0, "Pace", "Scales the yearly growth of the leader and limbs", 0.05, 10, when=_CROWN)
    limb_pace: float = declare(
        1.0, "Limb Pace", "Growth of limbs that have room, beside the leader's", 0.05, 4, when=_CROWN
    )
    twig_pace: float = declare(1.0, "Twig Pace", "Scales the yearly growth of twigs", 0.05, 10, when=_CROWN)
    youth: float = declare(3.0, "Seedling Years", "Years until growth reaches its full pace", 1, 50, when=_CROWN)
    leader_years: int = declare(
        20,
        "Leader Years",
        "Years over which apical control fades, until the leader is one limb among many",
        0,
        1000,
        when=_CROWN,
    )
    trunk_limbs: float = declare(
        2.0, "Limbs on Leader", "Side shoots that become limbs, per meter of leader", 0, 30, when=_CROWN
    )
    limb_forks: float = declare(
        2.0,
        "Limbs on Limbs",
        "Side shoots that become limbs, per meter of a limb with room and light",
        0,
        30,
        when=_CROWN,
    )
    spacing: float = declare(
        1.0,
        "Limb Spacing",
        "Distance within which limb tips crowd each other: the size of a clump",
        0.1,
        10,
        "m",
        when=_CROWN,
    )
    recovery: float = declare(
        0.5, "Recovery", "Share of its lost vigor that a well-lit limb regains each year", when=_CROWN
    )
    unevenness: float = declare(0.15, "Unevenness", "How much limbs differ in reach and angle", 0, 0.6, when=_CROWN)
    sprouting: float = declare(
        0.0, "Sprouting", "Share of shoots with a resting bud that wakes years later if it is lit", when=_CROWN
    )


class Twigs(Group):
    clusters: int = declare(
        0, "Clusters", "How many different clusters of twigs the crown is made of; 0 draws every twig by itself", 0, 200
    )
    cluster_tips: int = declare(
        24, "Cluster Size", "The most leafy tips in the cluster at the end of a branch", 1, 200, when=_CLUSTERED
    )
    density: float = declare(
        1.0,
        "Density",
        "Chooses clusters with more or fewer tips than the twigs that they stand for",
        0.2,
        3,
        when=_CLUSTERED,
    )
    sapling_tips: int = declare(
        3000, "Sapling Size", "Leafy tips up to which a tree has no clusters", 200, 100_000, when=_CLUSTERED
    )
    as_units: bool = declare(
        False,
        "Grow as Units",
        "Let the twigs on each shoot of a limb grow as one unit, which is several times faster",
        when=f"{_CLUSTERED} {_CROWN} allocation.enabled",
    )
    clumping: float = declare(
        0.0,
        "Clumping",
        "How much units thrive in the middle of a branch's foliage and dwindle at its rim",
        0,
        2,
        when=_AS_UNITS,
    )
    clump_units: int = declare(
        40, "Clump Size", "The most units in one clump", 2, 1000, when=f"{_AS_UNITS} twigs.clumping"
    )
    pointed: bool = declare(
        False, "Pointed Boughs", "Keep the twigs near the end of a limb young, short and stiff", when=_AS_UNITS
    )
    years: int = declare(
        5,
        "Twig Years",
        "The age at which a twig is full-grown, and only renews its leaves",
        1,
        15,
        when=f"{_CROWN} allocation.enabled",
    )


class Light(Group):
    enabled: bool = declare(
        False, "Competition for Light", "Let leaves shade each other, and shed what earns too little"
    )
    setting: float = declare(0.0, "Forest-Grown", "From open-grown (0) to forest-grown (1)", when="light.enabled")
    cell: float = declare(
        0.3, "Cell Size", "Size of the cells in which shade is reckoned", 0.05, 3, "m", when="light.enabled"
    )
    shoot_area: float = declare(
        150.0,
        "Shade per Shoot",
        "Leaf area with which a leafy shoot of 10 cm casts shade",
        1,
        10000,
        "cm²",
        when="light.enabled",
    )
    saturation: float = declare(
        0.5,
        "Saturation",
        "Share of full daylight below which shoots are fewer and shorter",
        0.01,
        1,
        when="light.enabled",
    )
    phototropism: float = declare(
        0.2, "Phototropism", "How strongly shoots turn toward the light", 0, 2, when="light.enabled"
    )


class Shedding(Group):
    threshold: float = declare(
        0.1, "Shade Limit", "Share of full daylight below which a branch is shed", 0, 0.9, when="light.enabled"
    )
    upkeep: float = declare(
        0.1,
        "Upkeep",
        "Cost of a meter of wood, in leafy shoots; high values shed long, sparse branches",
        0,
        20,
        when="light.enabled",
    )
    shyness: float = declare(
        0.0,
        "Shyness",
        "How readily tips are rubbed off where two boughs meet, which parts the crown into masses",
        0,
        3,
        when=_CROWN,
    )
    boughs: int = declare(
        12,
        "Boughs",
        "Each bough that sways by itself carries at most one part in this many of the crown",
        2,
        200,
        when="crown.enabled shedding.shyness",
    )
    sway: float = declare(
        0.15,
        "Sway",
        "Distance over which boughs rub, as a share of the tree's height",
        0.01,
        0.5,
        when="crown.enabled shedding.shyness",
    )
    bole: float = declare(0.0, "Clear Bole", "Height up to which a grown tree has lost its limbs", 0, 60, "m")
    breakage: float = declare(0.0, "Breakage", "Yearly chance that a limb is lost to wind or rot", 0, 0.2)
    stub_years: int = declare(0, "Stub Years", "The most years that the stub of a shed limb remains", 0, 200)
    dead_years: float = declare(
        0.0,
        "Dead Limb Years",
        "Years that a dead limb 2 cm thick stays on the trunk; thicker ones stay longer. At 0 it breaks off at once",
        0,
        100,
    )
    tended_height: float = declare(
        0.0,
        "Tended Height",
        "Up to here, gardeners or cattle soon take dead limbs off a trunk in the open, and only scars stay",
        0,
        20,
        unit="m",
        when="shedding.dead_years",
    )
    scar_years: float = declare(
        15.0,
        "Scar Years",
        "Years that the scar of a limb 2 cm thick shows once its stub has gone; larger ones show longer",
        0,
        100,
        when="shedding.dead_years",
    )
