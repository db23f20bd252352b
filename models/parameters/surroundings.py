"""Parameters of what makes a tree lean, and of the shape that holds its crown."""

from .declare import Group, declare

_SHAPED = "!shape.form=none|outline"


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
            "box": "A block",
            "outline": "An outline as seen from -Y, such as a fit to a photograph leaves",
        },
    )
    width: float = declare(5.0, "Width", "Width of the shape", 0.3, 100, "m", when=_SHAPED)
    depth: float = declare(0.0, "Depth", "Its size along Y; 0 makes that the width", 0, 100, "m", when=_SHAPED)
    height: float = declare(5.0, "Height", "Height of the shape itself", 0.3, 150, "m", when=_SHAPED)
    base: float = declare(1.5, "Base", "Height of its underside above the ground", 0, 60, "m", when=_SHAPED)
    outline: str = declare(
        "", "Outline", "X and Z of each point, with a comma after each pair", -200, 200, "m", when="shape.form=outline"
    )
    roundness: float = declare(
        1.0,
        "Roundness",
        "Scales its depth; at 1 it is as deep as its narrower way across",
        0.3,
        4,
        when="shape.form=outline",
    )
    bulges: str = declare(
        "",
        "Bulges",
        "Pairs of a direction as seen from -Y, in degrees up from +X, and a factor on how far the free crown reaches",
        -360,
        360,
        when="shape.bulges",
    )
