"""Parameters of wind and of growth films."""

from .declare import Group, Stage, declare

_WINDY = "wind.enabled"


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
