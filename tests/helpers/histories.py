"""What users do to a tree, drawn by chance. Keys come from the declarations, so none can be left out."""

from clustered import small
from sound import GIVEN_WOOD, extreme, nearby

from budwood import load_species
from budwood.formats.names import is_textbook, preset_names
from budwood.models.parameters import PARAMETERS, applies

OLDEST = 12
_TEXTBOOK_AGE = 4


def any_tree(random):
    """A small one of any preset. Some have several stems, given wood, care that has begun, or kept limbs."""
    name, age = str(random.choice(preset_names())), int(random.integers(2, 9))
    if is_textbook(name):
        species = load_species(name).updated({"age": min(age, _TEXTBOOK_AGE)})
    else:
        species = small(name, age=age, twigs__sapling_tips=200, twigs__clusters=8)
    for changes in (
        {"stem.count": int(random.integers(2, 5))},
        {"given.wood": GIVEN_WOOD[2], "given.year": int(random.integers(0, 8))},
        {"care.kind": extreme(PARAMETERS["care.kind"], random), "care.first_year": int(random.integers(1, 8))},
        {"keep.enabled": True, "keep.thickness": 0.02, "keep.by": random.choice(["thickness", "year"]), "keep.year": 3},
        {"animation.growth": True},
    ):
        if random.random() < 0.25:
            species = species.updated(changes)
    return species.updated({"seed": int(random.integers(1000))})


def any_change(species, size, random):
    """New values, by key, for a tree of this height and width."""
    way = random.choice(["age", "size", "shape", "key", "key", "extreme"])
    if way == "age":
        return {"age": min(max(species.age + int(random.choice([-1, 1, 1, 2])), 0), OLDEST)}
    if way == "size":
        values = random.uniform((0.4, 0.4, 0), (2, 2, 0.35)) * (*size, size[0]) * (random.random(3) < 0.7)
        changes = dict(zip(("adjust.height", "adjust.width", "adjust.clear_trunk"), values, strict=True))
        return {key: species.clamped(changes)[key] for key in changes}
    if way == "shape":
        key = str(random.choice(["adjust.girth", "adjust.density", "adjust.gnarl", "condition.dieback"]))
        return {key: extreme(PARAMETERS[key], random)}
    keys = [key for key in PARAMETERS if key != "age" and applies(key, species.__getitem__)]
    if way == "extreme":
        key = str(random.choice(keys))
        return {key: extreme(PARAMETERS[key], random)}
    return {key: nearby(species, key, random) for key in random.choice(keys, random.integers(1, 4)).tolist()}
