"""Human drivers stay the user's at our shorter step, or the run says that they do not."""

import re
from pathlib import Path

import pytest

import platoon_traci
from platoon_traci import InputError
from platoon_traci.inputs.scenario.configuration import read_scenario
from platoon_traci.inputs.scenario.demand import read_demand
from platoon_traci.inputs.scenario.sumo_command import sumo_command
from platoon_traci.inputs.settings.runs import RunSettings
from tests.roads import CAR, column, scenario, straight
from tools.validation import human_drivers

FLOW = '<flow id="f" type="car"/>'
KRAUSS, IDM, EULER = ("true", "1.000"), ("true", "0.200"), ("false", None)


def command(routes, options="", words="", **settings):
    Path("r.xml").write_text(f"<routes>{routes}</routes>")
    Path("n.xml").write_text("<net/>")
    Path("s.sumocfg").write_text(f'<configuration><n value="n.xml"/>{options}</configuration>')
    read = read_scenario("s.sumocfg", tuple(words.split()))
    demand = read_demand([*read.files("load-state"), Path("r.xml")])
    return sumo_command(read, RunSettings(scenario="s.sumocfg", **settings), demand)


def chosen(command):
    return command.options["step-method.ballistic"], command.options.get("default.action-step-length")


def driving(model, more=""):
    return f'<vType id="car" carFollowModel="{model}" {more}/>{FLOW}'


@pytest.mark.parametrize(("model", "wanted"), [("Krauss", KRAUSS), ("EIDM", IDM), ("W99", EULER)])
@pytest.mark.parametrize(
    ("routes", "options", "words"),
    [
        (driving("MODEL"), "", ""),
        (f'<vType id="car" carFollowModel="ACC"><carFollowing-MODEL/></vType>{FLOW}', "", ""),
        (f'<vType id="car"/>{FLOW}', '<carfollow.model value="MODEL"/>', ""),
        ('<trip id="t"/>', "", "--default.carfollowmodel MODEL"),
        ('<vType id="DEFAULT_VEHTYPE" carFollowModel="MODEL"/><vehicle id="v"/>', "", ""),
        (f'<vType id="a" carFollowModel="MODEL"/><vType id="car" refId="a"/>{FLOW}', "", ""),
        (f'<vType id="a" carFollowModel="MODEL"/><vTypeDistribution id="car" vTypes="a"/>{FLOW}', "", ""),
        (
            f'<vTypeDistribution id="car"><vType id="a" carFollowModel="MODEL"/></vTypeDistribution>{FLOW}',
            "",
            "",
        ),
        ('<include href="more.xml"/>', "", ""),
        ('<calibrator id="c" file="more.xml"/>', "", ""),
        ("", "", "--load-state more.xml"),
        ('<vType id="a" carFollowModel="MODEL"/><person><personTrip vTypes="a"/></person>', "", ""),
        (f'<vType id="a" carFollowModel="MODEL"/>{FLOW}', "", "--device.toc.manualType a"),
    ],
)
def test_a_model_is_found_however_it_is_chosen(model, wanted, routes, options, words):
    Path("more.xml").write_text(f"<routes>{driving(model)}</routes>")
    made = command(*(text.replace("MODEL", model) for text in (routes, options, words)))
    assert (chosen(made), made.warnings) == (wanted, [])


def test_a_model_that_no_vehicle_has_decides_nothing():
    unused = '<vType id="a" carFollowModel="ACC"/><vType id="b" carFollowModel="Rail"/>'
    made = command(unused + driving("Krauss"), '<carfollow.model value="W99"/>')
    assert (chosen(made), made.warnings) == (KRAUSS, [])
    assert "model" not in " ".join(made.notes)


@pytest.mark.parametrize(
    ("routes", "options", "words", "wanted", "warning"),
    [
        (driving("IDM") + '<trip id="krauss"/>', "", "", IDM, None),
        (driving("W99") + '<trip id="krauss"/>', "", "", EULER, None),
        (driving("Krauss"), "", "--step-method.ballistic false", EULER, None),
        (driving("IDM"), '<step-length value="0.5"/>', "--step-length 0.5", EULER, None),
        (driving("IDM"), '<default.action-step-length value="1"/>', "", IDM, None),
        (driving("IDM"), "", "--step-length 0.5", ("true", None), "IDM .* react only every 0.5 s"),
        (driving("IDM"), "", "--default.action-step-length 1", ("true", "1"), "IDM .* only every 1 s"),
        (driving("IDM", 'actionStepLength="1"'), "", "", IDM, "IDM .* only every 1 s"),
        (driving("W99"), '<step-method.ballistic value="true"/>', "", ("true", None), "W99 .* ballistic"),
        (driving("ACC"), "", "", IDM, "ACC .* collide more often"),
        (driving("Wiedemann"), "", "", ("true", None), "Wiedemann .* collide more often"),
        (driving("BKerner"), "", "", IDM, r"BKerner .* off by up to \d+%"),
        (driving("SmartSK"), "", "", ("true", None), "SmartSK .* not been measured"),
        (driving("ACC"), '<step-length value="0.1"/>', "", ("true", None), None),
    ],
)
def test_what_cannot_be_faithful_is_named(routes, options, words, wanted, warning):
    made = command(routes, options, words)
    assert chosen(made) == wanted
    assert len(made.warnings) == bool(warning)
    assert not warning or re.search(warning, made.warnings[0])


@pytest.mark.parametrize("model", ["IDM", "W99"])
def test_city_drivers_do_as_in_plain_sumo(model, tmp_path):
    plain, ours = human_drivers.compare(model, [1, 2], tmp_path)
    assert ours.collisions <= plain.collisions + 1
    assert ours[1:] == pytest.approx(plain[1:], rel=0.05)


def test_a_nested_model_does_not_collide_at_a_merge():
    flows = "".join(
        f'<flow id="{edge}" type="car" from="{edge}" to="out" end="60" period="2" departSpeed="max"/>'
        for edge in ("main", "ramp")
    )
    path = scenario(
        {"a": (0, 0), "r": (0, -60), "b": (300, 0), "c": (600, 0)},
        {"main": ("a", "b", 1, 25, 2), "ramp": ("r", "b", 1, 25, 1), "out": ("b", "c", 1, 25)},
        f'<vType id="car"><carFollowing-EIDM/></vType>{flows}',
        end=70,
    )

    def collisions(*words):
        result = platoon_traci.run(path, penetration=0, report=False, sumo_args=words)
        return result.summary["metrics"]["collisions"]

    assert collisions() == 0 < collisions("--default.action-step-length=1")


def test_platoons_form_beside_a_tram():
    tram = (
        '<vType id="tram" vClass="tram" carFollowModel="Rail" trainType="RB425"/>'
        '<vehicle id="tram" type="tram" route="r" depart="0"/>'
    )
    path = straight(CAR + column(4, 600, 20) + tram, end=10)
    metrics = platoon_traci.run(path, report=False).summary["metrics"]
    assert (metrics["max_platoon_size"], metrics["collisions"]) == (4, 0)
    with pytest.raises(InputError, match="Rail has no ballistic update"):
        platoon_traci.run(path, sumo_args=["--step-method.ballistic"])


def test_parking_is_mended_only_where_it_would_be_cut():
    parks = '<vehicle id="v" type="car"><stop parking="true"/></vehicle>'
    assert command(parks).mends_parking
    assert not command(parks + driving("W99")).mends_parking
    assert "parking times short" in command(parks, mend_parking=False).warnings[0]


@pytest.mark.parametrize(
    ("kind", "settings", "warned"),
    [
        ("car", {}, True),
        ("car", {"penetration": 0}, False),
        ("car", {"vtype": "bus"}, False),
        ("", {}, False),
    ],
)
def test_a_probe_that_would_miss_members_is_named(kind, settings, warned):
    warnings = command(f'{FLOW}<vTypeProbe id="mine" type="{kind}" file="p.xml"/>', **settings).warnings
    assert ["'mine' misses" in warning for warning in warnings] == [True] * warned
