import pytest

from nzeb.case import load_case
from nzeb.errors import InputError

STREET = """
[time]
mode = "series"

[demand]
heat = [4, 2]

[connection.gas]
carrier = "gas"
import_price = 0.1
standing_charge_per_year = 100

[tech.boiler]
type = "boiler"
size = { max = 10 }

[tech.tank]
type = "water_tank"

[building.a]

[building.b]
demand.heat.scale = 2
tech.boiler.investment = 70

[link.pipe]
carrier = "heat"
between = ["a", "b"]
efficiency = 0.9

[reference]
"""


def names(parts):
    return [each.name for each in parts]


def test_each_building_starts_from_the_top_level(load):
    case = load({"tech.boiler.lifetime_years": 12}, STREET)
    system = case.system()
    assert {name: list(load) for name, load in system.demand_kw.items()} == {
        "heat@a": [4, 2],
        "heat@b": [8, 4],
    }
    costs = [(each.costs.investment, each.costs.lifetime_years) for each in system.converters]
    assert costs == [(100, 12), (70, 12)]
    assert [(each.name, each.carrier) for each in system.connections] == [
        ("gas@a", "gas@a"),
        ("gas@b", "gas@b"),
    ]
    (pipe,) = system.links
    assert (pipe.start, pipe.end, pipe.efficiency) == ("heat@a", "heat@b", 0.9)
    assert names(case.reference_system().technologies) == ["boiler@a", "boiler@b"]
    assert case.value("building.a.tech.boiler.investment") == 100
    assert case.value("building.a.connection.gas.import_price.scale") == 1
    assert case.value("link.pipe.two_way") is True


def test_shared_equipment_stands_once_and_buys_its_own_fuel(load):
    changes = {"shared.technologies": ["boiler"], "shared.link.heat.efficiency": 0.8}
    case = load({**changes, "link.pipe.enabled": False}, STREET)
    system = case.system()
    assert names(system.converters) == ["boiler@shared"]
    assert names(system.connections) == ["gas@shared"]  # the homes pay no standing charge
    assert [(each.start, each.end, each.efficiency) for each in system.links] == [
        ("heat@shared", "heat@a", 0.8),
        ("heat@shared", "heat@b", 0.8),
    ]
    assert names(case.reference_system().connections) == ["gas@a", "gas@b"]


def test_a_shared_boiler_gives_each_building_the_grade_that_it_uses(load):
    chiller = {"demand": {"cooling": 1}, "tech": {"cool": {"type": "absorption_chiller"}}}
    changes = {"building.b": chiller, "shared.technologies": ["boiler"], "reference": False}
    system = load(changes, STREET).system()
    assert system.technology("boiler@shared").modes[0].output == "high_temperature_heat@shared"
    assert {each.end for each in system.links[1:]} == {
        "high_temperature_heat@b",
        "heat@a",
        "heat@b",
    }
    assert names(system.cascades) == ["cascade@b", "cascade@shared"]


def test_settings_for_what_is_not_shared_wait_for_an_arrangement_that_shares_it(load):
    changes = {"shared.tech.tank.size": 5, "shared.link.heat.efficiency": 0.8}
    system = load(changes, STREET).system()
    assert names((*system.stores, *system.links)) == ["tank@a", "tank@b", "pipe"]
    assert any("tech.tank is not used" in note.text for note in system.notes)


def test_a_saved_neighbourhood_is_the_same_case(load, tmp_path):
    case = load({"arrangement.pooled.shared.technologies": ["tank"]}, STREET)
    case.save(tmp_path / "saved")
    again = load_case(tmp_path / "saved" / "case.toml")
    assert again.fingerprint() == case.fingerprint()
    assert names(again.arrangements()["pooled"].system().stores) == ["tank@shared"]


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"tech.boiler.efficiency": 90}, ": tech.boiler.efficiency: 90 kWh out"),
        ({"building.b.tech.tank.soc_min": 2}, ": building.b.tech.tank.soc_min: is 2"),
        ({"building.a.demand.heat": [1, -1]}, ": building.a.demand.heat: is -1 kW"),
        ({"building.a.demand.steam": 1}, ": building.a.demand.steam: nothing supplies"),
        ({"building.a.techs": {}}, "building.a.techs: unknown key: did you mean 'tech'"),
        ({"building.a.technologies": ["boiler", "tnk"]}, "did you mean 'tank'"),
        ({"building.shared": {}}, "'shared' has a meaning of its own"),
        ({"link.pipe.between": ["a", "c"]}, "link.pipe.between: the case has no 'c'"),
        ({"link.pipe.between": ["a", "a"]}, "names one building twice"),
        ({"link.pipe.carrier": "heet"}, "did you mean 'heat'"),
        ({"link.pipe.scale_exponent": 0.5}, "link.pipe.scale_exponent: needs a greatest size"),
        ({"shared.technologies": ["tank"], "shared.link.heet": {}}, "did you mean 'heat'"),
        ({"building": False}, "link: needs buildings"),
    ],
)
def test_a_fault_is_told_once_under_the_key_that_holds_it(load, changes, problem):
    with pytest.raises(InputError) as caught:
        load({**changes, "reference": False}, STREET)
    assert len(caught.value.problems) == 1
    assert problem in caught.value.problems[0]


def test_a_fault_in_an_arrangement_names_it(load):
    case = load({"arrangement.odd.link.pipe.efficiency": 2}, STREET)
    with pytest.raises(InputError, match=r"link.pipe.efficiency: is 2.*in arrangement.odd"):
        case.summary()
