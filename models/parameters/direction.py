"""Parameters by which an artist directs and animates a tree."""

from typing import NamedTuple

from .declare import Group, Stage, declare

_SHAPED = "!shape.form=none|outline"
_WINDY = "wind.enabled"


class Cut(NamedTuple):
    """A shoot, with all it carries, sawn off at the end of a year."""

    lineage: int
    year: int
    place: float = 0.0  # along the shoot, from its start (0) to its tip (1)


class Lean(Group):
    sun: float = declare(0.0, "To the Sun", "How far the tree leans to the side that its light comes from")
    sun_direction: float = declare(
        270.0, "Sun Direction", "Where the sun stands, from the tree's +X toward its +Y", 0, 360, "°", when="lean.sun"
    )
    wind: float = declare(0.0, "With the Wind", "How far a prevailing wind has swept the tree")
    wind_direction: float = declare(
        0.0, "Wind Direction", "Where it blows to, from the tree's +X toward its +Y", 0, 360, "°", when="lean.wind"
    )


class Shape(Group):
    form: str = declare(
        "none",
        "Form",
        "A shape that the crown is held inside",
        choices={
            "none": "The crown grows freely",
            "ball": "An ellipsoid",
            "dome": "The upper half of an ellipsoid",
            "cone": "A cone, point up",
            "column": "An upright cylinder",
            "box": "A square block",
            "outline": "An outline as seen from -Y, such as a fit to a photograph leaves",
        },
    )
    width: float = declare(5.0, "Width", "Width of the shape", 0.3, 100, "m", when=_SHAPED)
    height: float = declare(5.0, "Height", "Height of the shape itself", 0.3, 150, "m", when=_SHAPED)
    base: float = declare(1.5, "Base", "Height of its underside above the ground", 0, 60, "m", when=_SHAPED)
    outline: str = declare(
        "", "Outline", "X and Z of each point, with a comma after each pair", -200, 200, "m", when="shape.form=outline"
    )


class Wind(Group):
    enabled: bool = declare(False, "Wind", "Sway in the wind as the scene plays", stage=Stage.SHAPE)
    strength: float = declare(1.0, "Strength", "0.4 is a light air, 1 a fresh breeze and 3 a gale", 0, 4, when=_WINDY)
    direction: float = declare(
        0.0, "Direction", "Where the wind blows to, from the world's +X toward its +Y", 0, 360, "°", when=_WINDY
    )
    gusts: float = declare(0.5, "Gusts", "How much the wind rises and falls", when=_WINDY)
    pace: float = declare(1.0, "Pace", "Scales the rates at which trunk, limbs and leaves sway", 0.1, 4, when=_WINDY)
    loop: int = declare(240, "Loop", "The motion repeats exactly after this many", 2, 100_000, "frames", when=_WINDY)


class Animation(Group):
    growth: bool = declare(
        False, "Baked Growth", "Keep all shoots that the tree ever had, so that the modifier can show any earlier age"
    )
