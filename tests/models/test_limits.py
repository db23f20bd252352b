"""Every parameter at its limits, alone and with others, by every way in: sound geometry or a clear refusal."""

import json

import numpy as np
import pytest
from clustered import small
from folders import FORMAT_1
from sound import GIVEN_WOOD, assert_sound, extremes, limits_of, seeds

from budwood import BudwoodError, grow, load_species, measure
from budwood.formats.names import preset_names
from budwood.formats.presets import parse_preset, preset_text
from budwood.models.errors import LimitError
from budwood.models.growth import given_wood
from budwood.models.parameters import PARAMETERS, SECTIONS, applies
from budwood.models.tree.geometry import build_geometry

pytestmark = [pytest.mark.usefixtures("low_limits"), pytest.mark.filterwarnings("error::RuntimeWarning")]
FIRST_RELEASE = json.loads((FORMAT_1 / "interface.json").read_text(encoding="utf-8"))
NEWER_KEYS = [key for key in PARAMETERS if f"key {key}" not in FIRST_RELEASE]


def assert_sound_or_refused(species):
    try:
        skeleton = grow(species)
        geometry, measures = build_geometry(skeleton, species), measure(skeleton, species)
    except BudwoodError as error:
        assert isinstance(error, LimitError) or "shape.outline" in str(error)  # noqa: PT017
        return
    given = given_wood._plan(species).shoots.lineage if species.holds_given_wood(species.age) else []
    assert_sound(skeleton, np.isin(skeleton.lineage, given))
    assert all(np.isfinite(values).all() for values in geometry.attributes.values())
    assert species.wood.output == "curves" or np.isfinite(geometry.surface.vertices).all()
    assert np.isfinite([value for value in measures.values() if isinstance(value, float)]).all()


def heeding(key, species):
    """Changed so that the key has an effect."""
    for condition in PARAMETERS[key].when.split():
        other, _, allowed = condition.removeprefix("!").partition("=")
        declared = PARAMETERS[other]
        fitting = [
            value
            for value in limits_of(declared)
            if (value in allowed.split("|") if allowed else bool(value)) != condition.startswith("!")
        ]
        if allowed or condition.startswith("!") or not species[other]:
            species = species.updated({other: fitting[0]})
    assert applies(key, species.__getitem__)
    return species


@pytest.mark.parametrize("section", ["", *SECTIONS])
def test_each_parameter_alone(section):
    young = load_species("cornus-kousa").updated({"age": 4, "bloom.first_year": 0, "bloom.fruit": 0.5})
    for key, declared in PARAMETERS.items():
        if key.rpartition(".")[0] == section:
            for value in limits_of(declared):
                assert_sound_or_refused(heeding(key, young).updated({key: value}))


@pytest.mark.parametrize("key", NEWER_KEYS)
def test_each_newer_parameter_alone_on_a_tree_with_clusters_and_fused_wood(key):
    """Whatever begins in a year has begun, and kept limbs have something to hold off."""
    species = small(age=6, twigs__sapling_tips=200, care__first_year=4, keep__year=4, given__year=4)
    species = heeding(key, species.updated({"given.wood": GIVEN_WOOD[2]} if key.startswith("given.") else {}))
    for value in limits_of(PARAMETERS[key]):
        changed = species.updated({key: value})
        assert_sound_or_refused(changed.updated({"cluster.angle": 70}) if changed.keep.enabled else changed)


def test_each_number_is_refused_beyond_its_limits(cli):
    for key, declared in PARAMETERS.items():
        if type(declared.default) in (int, float):
            for value in (declared.low - 1, declared.high + 1, "nan", "-inf"):
                with pytest.raises(BudwoodError, match=f"{key} must be"):
                    parse_preset(f"{key} = {value}")
            status, _, error = cli("measure", "h-model", "--set", f"{key}=nan")
            assert (status, key in error) == (2, True)


@pytest.mark.parametrize("seed", seeds(120))
def test_many_at_once_through_a_preset(seed):
    random = np.random.default_rng(seed)
    species = load_species(random.choice(preset_names())).updated(extremes(random))
    assert_sound_or_refused(parse_preset(preset_text(species)))


@pytest.mark.parametrize("seed", seeds(15, 200))
def test_many_at_once_through_the_command_line(cli, seed, tmp_path):
    random = np.random.default_rng(seed)
    options = [f"--set={key}={value}" for key, value in extremes(random).items()]
    path = tmp_path / "tree.gltf"
    status, _, error = cli("grow", random.choice(preset_names()), *options, "--triangles", 600, "-o", path)
    if status:
        assert (status, error.count("\n"), "limit" in error or "outline" in error, path.exists()) == (2, 1, True, False)
    else:
        bounds = [each["max"] for each in json.loads(path.read_text())["accessors"] if "max" in each]
        assert np.isfinite(bounds).all()


@pytest.mark.usefixtures("addon")
@pytest.mark.parametrize("seed", seeds(25, 300))
def test_many_at_once_through_blenders_properties(seed):
    from evaluated import add, array, change, shown

    random = np.random.default_rng(seed)
    obj = add(str(random.choice(preset_names())), 2)
    changes = {key.replace(".", "__"): value for key, value in extremes(random).items() if key != "wood.output"}
    before = array(obj.data.vertices, "co", 3)  # as stored, since the modifier's inputs apply in spite of a refusal
    obj = change(obj, **changes)
    after = shown(obj)
    assert np.isfinite(after.vertices).all()
    assert np.isfinite(after.placements).all()
    assert not obj.data.validate()
    assert not obj.data.budwood.error or np.array_equal(array(obj.data.vertices, "co", 3), before)
