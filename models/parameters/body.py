"""Parameters of the wood's shape, and of where and when leaves, flowers and fruit appear."""

from .declare import Group, Stage, declare

_MESH = "wood.output=mesh"
_FUSED = f"{_MESH} wood.fusion"
_BRANCHED = f"{_FUSED} !stem.rule=palm"


class Wood(Group):
    output: str = declare(
        "mesh",
        "Output",
        "The kind of object that holds the tree",
        choices={"mesh": "A mesh with UVs", "curves": "A Curves object with radii"},
    )
    detail: float = declare(1.0, "Detail", "Scales the number of rings, and of vertices around them", 0.1, 4)
    twig_radius: float = declare(
        0.008, "Twig Radius", "Radius of a shoot's tip: one pipe", 0.0002, 0.2, "m", stage=Stage.GROWTH
    )
    pipe_exponent: float = declare(
        2.0, "Pipe Exponent", "A mother's radius to this power is the sum of her daughters'", 1.5, 4, stage=Stage.GROWTH
    )
    taper: float = declare(
        0.0, "Taper", "Pipes that a leafy shoot adds per meter of its length", 0, 200, stage=Stage.GROWTH
    )
    thickening: float = declare(
        0.0, "Thickening", "Share of the pipes in use that is added each year as old wood", stage=Stage.GROWTH
    )
    slowing: int = declare(
        0,
        "Slowing",
        "The age by which the yearly thickening has fallen to half; 0 keeps it up",
        0,
        1000,
        when="wood.thickening",
        stage=Stage.GROWTH,
    )
    smoothing: float = declare(0.0, "Smoothing", "From straight shoots (0) to curved axes (1)")
    fusion: float = declare(
        0.0,
        "Fusion",
        "How far forks grow together into one piece; 0 leaves plain tubes, without roots, scars or relief",
        0,
        2,
        when=_MESH,
    )
    collar: float = declare(0.0, "Collar", "Swelling where a limb leaves its parent", 0, 2, when=_MESH)
    flare: float = declare(0.0, "Root Flare", "Widening of the trunk at the ground, as a share of its radius", 0, 3)
    fluting: float = declare(0.0, "Fluting", "How far thick wood departs from a round section", 0, 0.4, when=_MESH)
    buttresses: float = declare(
        0.0, "Buttresses", "Size of the unequal spurs by which the trunk runs into its roots", 0, 3, when=_MESH
    )
    burrs: float = declare(0.0, "Burrs", "Size of the lumps and hollows of thick wood", 0, 3, when=_MESH)
    twist: float = declare(
        0.0, "Twist", "How tightly the grain and the flutes wind round thick wood", -2, 2, when=_FUSED
    )
    hollows: float = declare(0.0, "Hollows", "Depth of the clefts that rot opens in a thick trunk", when=_FUSED)
    dead_twigs: float = declare(
        0.0, "Dead Twigs", "Bare twigs to the meter on the trunk and the inner part of low limbs", 0, 40, when=_BRANCHED
    )
    snags: float = declare(1.0, "Snags", "How many broken side branches dead limbs keep", 0, 3, when=_BRANCHED)
    roots: float = declare(0.0, "Surface Roots", "How far roots run on the ground before they sink", 0, 3, when=_FUSED)
    underground: bool = declare(
        True, "Underground", "Go on under the soil, as a slope needs; off for a tree shown without ground", when=_FUSED
    )
    relief: int = declare(
        2,
        "Relief Detail",
        "How often old bark is subdivided to give it real ridges; each step takes four times the faces",
        0,
        4,
        when=_FUSED,
        stage=Stage.MODIFIER,
    )
    relief_height: float = declare(
        3.0,
        "Relief Height",
        "Height up to which old bark has real ridges; above it, they are only shaded",
        0,
        150,
        "m",
        when=f"{_FUSED} wood.relief",
        stage=Stage.MODIFIER,
    )

    @property
    def fused(self) -> bool:
        return self.fusion > 0 and self.output == "mesh"


_LEAFY = "leaves.enabled"


class Leaves(Group):
    enabled: bool = declare(True, "Leaves", "Put leaves on the tree")
    per_node: int = declare(1, "Per Node", "Leaves at one node: 1 for alternate, 2 for opposite", 1, 8, when=_LEAFY)
    divergence: float = declare(
        137.5,
        "Divergence",
        "Angle around the shoot from node to node: 90 for decussate, 180 for two ranks",
        0,
        360,
        "°",
        when=_LEAFY,
    )
    internode: float = declare(0.15, "Internode", "Distance between nodes on a long shoot", 0.003, 5, "m", when=_LEAFY)
    least_nodes: int = declare(2, "Least Nodes", "Nodes on even the shortest shoot", 1, 40, when=_LEAFY)
    years: int = declare(
        1, "Leafy Years", "Years that a shoot bears leaves after it has branched, plus one", 1, 20, when=_LEAFY
    )
    crowding: float = declare(
        0.0, "Crowding", "From leaves along the shoot (0) to a rosette at its tip (1)", when=_LEAFY
    )
    angle: float = declare(55.0, "Angle", "Angle of a leaf to its shoot", 0, 180, "°", when=_LEAFY)
    facing: float = declare(0.6, "Facing", "How far blades turn to face the light", when=_LEAFY)
    droop: float = declare(0.1, "Droop", "How far leaves hang", 0, 4, when=_LEAFY)
    scatter: float = declare(0.2, "Scatter", "How much leaves differ in direction", when=_LEAFY)
    sun_tint: float = declare(
        0.0, "Sun Tint", "How much paler and yellower leaves are in the sun than in the shade", when=_LEAFY
    )
    size_variation: float = declare(0.15, "Size Variation", "How much leaves differ in size", 0, 0.5, when=_LEAFY)


class Bloom(Group):
    flowers: float = declare(0.0, "Flowers", "Share of the well-lit tips that flower")
    fruit: float = declare(0.0, "Fruit", "Share of the well-lit tips that bear fruit")
    site: str = declare(
        "tips",
        "Site",
        "The shoots that can flower",
        choices={"tips": "Every tip", "reproductive": "Reproductive shoots and third shoots of forks"},
    )
    per_shoot: int = declare(1, "Per Shoot", "Flowers along one flowering shoot", 1, 20, when="bloom.flowers")
    first_year: int = declare(5, "First Year", "Age at which the tree first flowers", 0, 200)
    flower_lift: float = declare(
        1.0, "Flower Lift", "From hanging (-1) through along the shoot (0) to upright (1)", -1, 1, when="bloom.flowers"
    )
    fruit_lift: float = declare(
        -1.0, "Fruit Lift", "From hanging (-1) through along the shoot (0) to upright (1)", -1, 1, when="bloom.fruit"
    )


class Calendar(Group):
    evergreen: bool = declare(False, "Evergreen", "Keep the leaves all year")
    bud_break: float = declare(0.24, "Bud Break", "Time of year at which leaves unfold", when="!calendar.evergreen")
    coloring: float = declare(0.74, "Coloring", "Time of year at which leaves turn", when="!calendar.evergreen")
    leaf_fall: float = declare(0.86, "Leaf Fall", "Time of year at which half have fallen", when="!calendar.evergreen")
    flowers_from: float = declare(0.24, "Flowers From", "Time of year at which flowers open", when="bloom.flowers")
    flowers_until: float = declare(0.36, "Flowers Until", "Time of year at which flowers fall", when="bloom.flowers")
    fruit_from: float = declare(0.62, "Fruit From", "Time of year at which fruit shows", when="bloom.fruit")
    fruit_until: float = declare(0.86, "Fruit Until", "Time of year at which fruit falls", when="bloom.fruit")
