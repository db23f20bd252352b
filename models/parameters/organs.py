"""Parameters of what one leaf, flower and fruit look like."""

from .declare import Color, Group, Stage, declare

_STALKED = "!blade.form=needles|scales"
_BROAD = "blade.form=simple|palmate|webbed|compound|pinnate"
_SIMPLE = "blade.form=simple"
_FINGERED = "blade.form=palmate|webbed|compound|pinnate|pleated"
_SPREADING = "blade.form=palmate|webbed|compound|fan|pleated"
_CLEFT = "blade.form=webbed|fan|pleated"
_SPRAY = "blade.form=needles|scales"
_NEEDLES = "blade.form=needles"


class Blade(Group):
    form: str = declare(
        "simple",
        "Form",
        "The kind of leaf",
        choices={
            "simple": "One blade on one midrib",
            "palmate": "Joined lobes that spread from one point, as in Japanese maple",
            "compound": "Separate leaflets that spread from one point",
            "needles": "A piece of shoot clothed in needles",
            "pinnate": "Pairs of leaflets along a stalk, as in ash",
            "webbed": "Broad, pointed lobes with round bays between them, as in plane",
            "fan": "A wedge whose veins spread from the petiole, as in ginkgo",
            "pleated": "The folded fan of a palm",
            "scales": "A piece of shoot that branches into cords of scale leaves, as in cypress",
        },
    )
    length: float = declare(0.1, "Length", "Length of the blade, middle finger, leaflet, needle or cord", 0.005, 2, "m")
    width: float = declare(0.05, "Width", "Width of the same; of a fan, that goes by its spread", 0.0005, 2, "m")
    petiole: float = declare(0.015, "Petiole", "Length of the leaf's stalk", 0, 1, "m", when=_STALKED)
    rachis: float = declare(
        0.15, "Rachis", "Length of the stalk between the leaflets", 0.005, 2, "m", when="blade.form=pinnate"
    )
    widest: float = declare(
        0.42, "Widest At", "Where the blade is widest, from base (0) to tip (1)", 0.1, 0.8, when=_BROAD
    )
    base: float = declare(0.6, "Base", "From a narrow wedge (0) to a broad, round base (1)", when=_BROAD)
    heart: float = declare(
        0.0, "Heart", "How far the base reaches back past the petiole, as a share of the length", 0, 0.4, when=_SIMPLE
    )
    point: float = declare(0.6, "Point", "From a round tip (0) to one drawn out to a point (1)", when=_BROAD)
    lobes: int = declare(0, "Lobes", "Round lobes on each side, as in oak", 0, 8, when=_SIMPLE)
    lobe_depth: float = declare(
        0.5, "Lobe Depth", "How far toward the midrib the lobes are cut", 0, 0.9, when=f"{_SIMPLE} blade.lobes"
    )
    fingers: int = declare(5, "Fingers", "Lobes, leaflets or pleats", 3, 64, when=_FINGERED)
    spread: float = declare(200.0, "Spread", "Angle between the outermost fingers", 60, 280, "°", when=_SPREADING)
    cleft: float = declare(
        0.3, "Cleft", "Depth of a fan's notch, or of the cuts between lobes or pleats, as a share", 0, 0.9, when=_CLEFT
    )
    teeth: int = declare(0, "Teeth", "Teeth on each side of a blade or finger", 0, 24, when=_BROAD)
    tooth_depth: float = declare(
        0.1, "Tooth Depth", "Height of a tooth, as a share of half the width", 0, 0.4, when=f"{_BROAD} blade.teeth"
    )
    waviness: float = declare(0.25, "Waviness", "How far the margin ripples up and down", when=_STALKED)
    fold: float = declare(15.0, "Fold", "Angle by which each half rises from the midrib", -45, 60, "°", when=_STALKED)
    arch: float = declare(25.0, "Arch", "Angle by which the tip bends down", -45, 90, "°")
    veins: int = declare(8, "Veins", "Pairs of side veins; a lobed blade has one to each lobe", 2, 30, when=_BROAD)
    vein_curve: float = declare(
        0.25, "Vein Curve", "From straight side veins (0) to ones that arch toward the tip (1)", when=_BROAD
    )
    wrinkles: float = declare(
        0.0, "Wrinkles", "How far the blade puckers within a net of fine, sunken veins, as in hazel", when=_BROAD
    )
    blemishes: float = declare(
        0.0, "Blemishes", "How many leaves have yellowed or browned in patches", when=_STALKED, stage=Stage.MATERIAL
    )
    spray_length: float = declare(0.18, "Spray Length", "Length of the shoot", 0.02, 1, "m", when=_SPRAY)
    side_twigs: int = declare(0, "Side Twigs", "Twigs along the sides of the shoot", 0, 12, when=_SPRAY)
    needles: int = declare(400, "Needles", "Needles or cords on the shoot and its twigs", 20, 3000, when=_SPRAY)
    needle_angle: float = declare(50.0, "Needle Angle", "Angle of a needle to its twig", 10, 90, "°", when=_SPRAY)
    rosette: int = declare(1, "Rosette", "Needles that spread from one short shoot, as in cedar", 1, 60, when=_NEEDLES)
    flatness: float = declare(0.0, "Flatness", "From needles all round a twig (0) to two flat rows (1)", when=_SPRAY)
    widening: float = declare(
        3.2,
        "Widening",
        "How many times as wide as life a needle is drawn, to make up for those that are left out",
        1,
        10,
        when=_SPRAY,
    )
    color: Color = declare((0.058, 0.11, 0.025), "Color", "The upper side in summer")
    underside_color: Color = declare((0.11, 0.16, 0.06), "Underside", "The lower side in summer")
    spring_color: Color = declare((0.17, 0.26, 0.035), "Spring Color", "A leaf that has just unfolded")
    autumn_color: Color = declare((0.5, 0.32, 0.03), "Autumn Color", "One end of the range of turned leaves")
    second_autumn_color: Color = declare(
        (0.36, 0.14, 0.025), "Second Autumn Color", "The other end of the range of turned leaves"
    )
    stalk_color: Color = declare((0.16, 0.2, 0.05), "Stalk Color", "The petiole, or the twigs of a spray")
    hue_range: float = declare(
        0.0, "Hue Range", "How much yellower pale leaves are, and bluer dark ones", stage=Stage.MATERIAL
    )
    gloss: float = declare(0.4, "Gloss", "From matte (0) to waxy (1)", stage=Stage.MATERIAL)
    translucency: float = declare(
        0.6, "Translucency", "How much the leaf glows when lit from behind", stage=Stage.MATERIAL
    )

    @property
    def is_spray(self) -> bool:
        """Whether it is a piece of a conifer's shoot, and not one leaf."""
        return self.form in {"needles", "scales"}


_PETALS = "flower.form=petals"


class Flower(Group):
    form: str = declare(
        "petals",
        "Form",
        "The kind of flower",
        choices={"petals": "Petals or bracts around a center", "catkin": "A catkin or spike of tiny florets"},
    )
    size: float = declare(0.05, "Size", "Width of a flower laid flat, or length of a catkin", 0.002, 0.5, "m")
    count: int = declare(1, "Count", "Flowers or catkins in one cluster", 1, 60)
    stalk: float = declare(0.02, "Stalk", "Distance from the twig to a flower", 0, 0.3, "m")
    spread: float = declare(50.0, "Spread", "Angle of a cluster's outermost stalks to its axis", 0, 150, "°")
    petals: int = declare(5, "Petals", "Petals of one flower; more than six stand in two whorls", 3, 12, when=_PETALS)
    breadth: float = declare(0.7, "Breadth", "Width of a petal or catkin, as a share of its length", 0.03, 1.5)
    point: float = declare(0.1, "Point", "From round petals (0) to pointed ones (1)", when=_PETALS)
    cup: float = declare(0.2, "Cup", "From a flat flower (0) to a closed cup (1)", when=_PETALS)
    twist: float = declare(0.0, "Twist", "How far the petals sweep sideways, like a pinwheel", when=_PETALS)
    tube: float = declare(0.0, "Tube", "Length of the flower's tube, as a share of the size", 0, 3, when=_PETALS)
    center: float = declare(
        0.15, "Center", "Width of the center or the tube's mouth, as a share of the size", 0, 0.6, when=_PETALS
    )
    color: Color = declare((0.92, 0.9, 0.82), "Color", "The petals or florets")
    base_color: Color = declare((0.66, 0.72, 0.42), "Base Color", "The base of the petals or florets")
    center_color: Color = declare((0.35, 0.4, 0.07), "Center Color", "The center and, darker, the stalks")


class Fruit(Group):
    form: str = declare(
        "smooth",
        "Form",
        "The kind of fruit",
        choices={
            "smooth": "A berry, drupe, nut or pod",
            "cone": "Overlapping scales",
            "samara": "A pair of wings",
            "key": "One wing, as in ash",
            "burr": "A bristly ball or husk, as in plane and beech",
        },
    )
    length: float = declare(0.02, "Length", "Length of the fruit, or of one wing", 0.002, 0.5, "m")
    width: float = declare(0.018, "Width", "Width of the fruit, or of one wing", 0.001, 0.3, "m")
    wing_angle: float = declare(
        62.0, "Wing Angle", "Angle of each wing to the stalk", 10, 90, "°", when="fruit.form=samara"
    )
    count: int = declare(1, "Count", "Fruits in one cluster", 1, 20)
    stalk: float = declare(0.02, "Stalk", "Distance from the twig to a fruit", 0, 0.3, "m")
    spread: float = declare(25.0, "Spread", "Angle of a cluster's outermost stalks to its axis", 0, 150, "°")
    point: float = declare(0.0, "Point", "From a round end (0) to a tapering one (1)", when="!fruit.form=samara|key")
    dimple: float = declare(
        0.0, "Dimple", "Depth of a hollow at each end, as a share of the length", 0, 0.4, when="fruit.form=smooth"
    )
    cup: float = declare(0.0, "Cup", "Share of the fruit inside a cup, as in acorns", 0, 0.8, when="fruit.form=smooth")
    color: Color = declare((0.4, 0.025, 0.02), "Color", "The ripe fruit")
    base_color: Color = declare((0.3, 0.06, 0.02), "Base Color", "The base of the fruit, or of each scale")
    stalk_color: Color = declare((0.16, 0.15, 0.05), "Stalk Color", "The stalks and the cup")
    gloss: float = declare(0.5, "Gloss", "From matte (0) to polished (1)", stage=Stage.MATERIAL)
