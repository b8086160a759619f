import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import platoon_traci
from platoon_traci.cli.app import app
from tests.roads import CAR, column, straight, vehicle


def refusal(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 2, done.output
    return done.output


@pytest.mark.parametrize("command", ["simulate paper", "run highway.sumocfg"])
@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--controller vq", "Unknown law 'vq'"),
        ("--controller VP", "Did you mean 'vp'"),
        ("--controller missing.py", "missing.py"),
        ("--set lam=1", "Did you mean 'lam"),
        ("--set kp=0", "kp must be > 0"),
        ("--set a=-1", "a must be ≥ 0"),
        ("--set kp=nan", "kp must be a finite number"),
        ("--set kp=fast", "'fast'"),
        ("--set kp", "KEY=VALUE"),
        ("--loss 1.5", "--loss 1.5"),
        ("--end inf", "--end inf"),
        ("--end 1e11", "limit"),
        ("--step-length 0", "--step-length 0"),
        ("--delay 0.15", "no multiple of the step"),
        ("--record-every 0.25", "--record-every"),
        ("--warm-up 60", "--warm-up"),
        ("--seed -1", "--seed"),
    ],
)
def test_bad_options_are_named(command, options, named):
    assert named in refusal(*command.split(), *options.split())
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--penetration 40", "--penetration 40"),
        ("--vtype trukc", "Did you mean 'truck'"),
        ("--head vp", "this law needs the radio"),
        ("--end 5 -- --end 6", "given twice"),
        ("-- --no-such-option", "no-such-option"),
        ("other.sumocfg", "Unexpected argument"),
    ],
)
def test_bad_options_of_run_are_named(options, named):
    assert named in refusal("run", "highway.sumocfg", *options.split())
    assert not list(Path().glob("results/*"))


def test_a_missing_or_malformed_scenario_is_named():
    assert "nowhere.sumocfg does not exist" in refusal("run", "nowhere.sumocfg")
    Path("broken.sumocfg").write_text("<configuration>\n<input>")
    assert "line 2" in refusal("run", "broken.sumocfg")
    path = straight(CAR + vehicle("v", 0, 0, inside='<param key="platoon.speeds" value="0:14"/>'))
    assert "vehicle 'v': platoon.speeds" in refusal("run", path)


@pytest.mark.parametrize("depart", [0, 500], ids=["while loading", "while running"])
def test_sumos_own_words_are_passed_on(cli, depart):
    cars = (
        vehicle("a", 0, 0)
        + vehicle("b", 0, 0, depart=0.9 * depart)
        + vehicle("c", 0, 0, route="lost", depart=depart)
    )
    done = cli("run", straight(CAR + cars, end=600))
    assert done.returncode == 2
    assert "route 'lost' for vehicle 'c' is not known" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_result_is_never_overwritten():
    Path("out").mkdir()
    Path("out/mine.txt").write_text("mine")
    assert "nothing is overwritten" in refusal("simulate", "paper", "--out", "out")
    first, second = (platoon_traci.simulate(end=1, report=False).path for _ in range(2))
    assert first != second


def test_json_is_the_summary_alone_and_its_command_repeats_the_run(cli):
    path = straight(CAR + column(3, 100, 20), options='<verbose value="true"/>', folder="my road")
    done = cli(
        "run",
        path,
        "--set",
        "kp=1.5",
        "--no-lane-changes",
        "--end",
        "0:00:09",
        "--json",
        "--no-report",
        "--out",
        "a",
        "--",
        "--scale",
        "1",
    )
    summary = json.loads(done.stdout)
    assert summary == platoon_traci.load("a").summary
    assert (summary["controller"]["parameters"]["kp"], summary["end"]) == (1.5, 9)
    assert "The step is 0.1 s, and not the scenario's 1 s." in done.stderr
    _, command, *options = shlex.split(summary["command"])
    again = json.loads(cli(command, "--json", "--no-report", *options).stdout)
    assert again["metrics"] == summary["metrics"]


def test_the_terminal_says_why_no_platoon_formed(cli):
    done = cli("run", straight(CAR + column(2, 400, 20, spacing=200), end=10), "--no-report")
    assert "none formed" in done.stdout
    assert "too far 9" in done.stdout


def test_a_bundled_scenario_can_be_copied_out_once(cli):
    assert "on-ramp" in cli("scenarios").stdout
    cli("scenarios", "--copy", "highway", check=True)
    assert (
        platoon_traci.run("highway/highway.sumocfg", end=1, report=False).summary["metrics"][
            "max_platoon_size"
        ]
        == 31
    )
    assert "not overwritten" in refusal("scenarios", "--copy", "highway")


def test_a_misspelt_keyword_is_an_error():
    with pytest.raises(platoon_traci.InputError, match="Did you mean 'penetration'"):
        platoon_traci.run("highway.sumocfg", penetraton=0.5)


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "platoon_traci", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {
        "libsumo",
        "traci",
        "sumolib",
        "sumo",
        "pandas",
        "scipy",
        "matplotlib",
        "pyarrow",
        "numpy",
    }


def test_a_removed_option_gives_its_upgrade_step(cli):
    done = cli("run", "highway.sumocfg", "--no-mend-parking")
    assert done.returncode == 2
    assert "Leave it out" in " ".join(done.stderr.replace("│", "").split())
