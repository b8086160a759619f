import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from platoon_traci import InputError, Law, bundled, sweep
from platoon_traci.cli.app import app
from platoon_traci.studies import identity
from platoon_traci.studies.definition import define
from platoon_traci.studies.study_file import bundled_studies

PAPER = 'leader = "paper"\n'


def written(text, encoding="utf-8"):
    (path := Path("study.toml")).write_text(text, encoding=encoding)
    return path


def test_every_combination_runs_with_the_same_seeds(planned):
    runs = planned(written(PAPER + '[vary]\nseed = [7, 8]\ncontroller = ["cp", "vp"]\nlag = [0, 0.1]'))
    assert [tuple(run.job.options[name] for name in ("controller", "lag", "seed")) for run in runs] == [
        (law, lag, seed) for law in ("cp", "vp") for lag in (0, 0.1) for seed in (7, 8)
    ]
    assert len({run.job.id for run in runs}) == 8


def test_a_parameter_goes_only_to_the_laws_that_have_it(planned):
    vary = {"controller": ["cp", "ploeg"], "parameters": {"lam": [1, 2]}}
    runs = planned({"leader": "paper", "parameters": {"kp": 0.5, "headway": 0.8}, "vary": vary})
    assert [run.job.options["parameters"] for run in runs] == [
        {"kp": 0.5, "lam": 1},
        {"kp": 0.5, "lam": 2},
        {"kp": 0.5, "headway": 0.8},
    ]
    assert runs[2].levels == {"controller": "ploeg", "parameters.lam": None}


def test_a_case_sets_several_things_and_the_table_shows_the_defaults(planned):
    runs = planned("delay.toml")
    assert len(runs) == 24
    shown = [(run.levels["macroscopic"], run.settings["parameters.a"]) for run in runs[:2] + runs[-2:]]
    assert shown == [("with", 0.5), ("without", 0), ("with", 1), ("without", 0)]


def test_numbers_in_quotes_and_clock_times_are_numbers(planned):
    runs = planned(written(PAPER + '[vary]\nend = ["30", "45.5", "0:01:00"]'))
    assert [run.levels["end"] for run in runs] == [30, 45.5, 60]


def test_a_range_has_both_ends_and_round_values(planned):
    runs = planned(written(PAPER + "[vary]\ndelay = { from = 0, to = 0.3, step = 0.1 }"))
    assert [run.levels["delay"] for run in runs] == [0, 0.1, 0.2, 0.3]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_spellings_are_the_same_runs(planned, encoding):
    clean = planned(written(PAPER + "end = 30\nstep_length = 0.05\nparameters.kp = 2"))
    text = '# Müller\r\nLeader = "paper"\r\nend = 00:00:30\r\n'
    text += "step-length = 0.05\r\ndelay =\xa0'0'\r\n[set]\r\nkp = 2.0"
    Path("other.toml").write_bytes(text.encode(encoding))
    assert planned("other.toml")[0].job.id == clean[0].job.id


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "either a scenario"),
        (PAPER + 'scenario = "highway.sumocfg"', "either a scenario"),
        (PAPER + "dely = 1", "Did you mean 'delay'"),
        (PAPER + "[vary]\nkp = [1, 2]", "parameters.kp"),
        (PAPER + "parameters.kpp = 1", "Did you mean 'parameters.kp'"),
        (PAPER + "penetration = 1", "Unknown option 'penetration'"),
        (PAPER + "lag = [0, 1]", "list them under [vary]"),
        (PAPER + "[vary]\nend = 30", "must be a list"),
        (PAPER + "[vary]\nlag = []", "must be a list"),
        (PAPER + "[vary]\nseed = [1, 1]", "lists 1 twice"),
        (PAPER + "[vary]\nseed = [1, -2]", "--seed -2"),
        (PAPER + "[vary]\nseed = { from = 3, to = 1 }", "rising range"),
        (PAPER + "[vary]\nlag = [nan]", "finite number"),
        (PAPER + "[vary]\nout = ['a']", "cannot be varied"),
        (PAPER + "[vary]\ntitle = 'a'", "belongs at the top"),
        (PAPER + "[vary]\ndelay = [0, 0.1, 0.15]", "With delay = 0.15: --delay"),
        (PAPER + "[vary]\ncontroller = ['vp', 'gone.py']", "gone.py"),
        (PAPER + "lag = 0\n[vary]\nlag = [1]", "both fixed and varied"),
        (PAPER + "[vary]\nlag = [1]\n[vary.car]\nslow = { lag = 1 }", "Both lag and car"),
        (PAPER + "[vary.car]\nslow = { seed = 1 }", "share seeds"),
        (PAPER + "[vary]\nlag = [0, 1]\n[compare]\nbaseline = { lag = 2 }", "Choose from: 0, 1"),
        (PAPER + "[compare]\nagainst = 'lag'", "against"),
        (PAPER + "files = ['gone.csv']", "gone.csv"),
        (PAPER + "gui = true", "no window"),
        (PAPER + "format_version = 2", "reads format_version 1"),
        (PAPER + "lag = 0,5", "decimal point"),
        ("leader = paper", "in quotes"),
        ("leader = “paper”", "straight quotes"),
        ('leader = "C:\\Users\\me.csv"', "with /"),
        (PAPER + "[vary]\nseed = { from = 1, to = 2000000000 }", "2,000,000,000 runs, and the limit"),
        (PAPER + "[vary]\n" + "".join(f"parameters.p{n} = [1, 2]\n" for n in range(200)), "the limit is"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_before_anything_is_written(planned, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        planned(written(text))
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


def test_a_law_that_is_an_object_is_refused(planned):
    with pytest.raises(InputError, match=r"as a \.py file"):
        planned({"leader": "paper", "controller": Law})


@pytest.mark.parametrize(
    ("vary", "baseline", "against"),
    [
        ({"controller": ["cp", "vp"], "penetration": [1, 0]}, {"penetration": 0}, "penetration"),
        ({"seed": [1, 2], "controller": ["cp", "vp", "acc"], "lag": [0, 1]}, {"controller": "cp"}, "lag"),
        ({"seed": [1, 2]}, {}, None),
    ],
)
def test_the_default_comparison(vary, baseline, against):
    study = define({"vary": vary})
    assert (study.baseline, study.against) == (baseline, against)


@pytest.mark.parametrize(
    "changed",
    ["highway.sumocfg", "highway.net.xml", "highway.rou.xml", "law.py", "gains/table.py", "notes.txt"],
)
def test_identity_follows_the_content_of_files_and_not_their_place(planned, changed):
    folder = Path(shutil.copytree(bundled.SCENARIOS / "highway", "here"))
    (folder / "law.py").write_text(
        (bundled.CONTROLLERS / "cp.py").read_text("utf-8") + "\ndef later():\n    from gains import table\n",
        "utf-8",
    )
    (folder / "gains").mkdir()
    (folder / "gains" / "table.py").touch()
    (folder / "notes.txt").touch()
    (folder / "s.toml").write_text(
        'scenario = "highway.sumocfg"\ncontroller = "law.py"\nfiles = ["notes.txt"]'
    )
    before = planned(folder / "s.toml")[0].job.id
    folder = folder.rename("there")
    assert planned(folder / "s.toml")[0].job.id == before
    with (folder / changed).open("a") as file:
        file.write("\n")
    assert planned(folder / "s.toml")[0].job.id != before


def test_identity_covers_traces_bundled_laws_and_the_release(planned, monkeypatch):
    def current():
        identity.program_digest.cache_clear()
        return planned({"leader": "trace.csv"})[0].job.id

    monkeypatch.setattr(bundled, "CONTROLLERS", Path(shutil.copytree(bundled.CONTROLLERS, "laws")).absolute())
    Path("trace.csv").write_text("time,speed_mps\n0,10\n1,11\n2,11\n")
    seen = [current()]
    Path("trace.csv").write_text("time,speed_mps\n0,10\n1,12\n2,11\n")
    seen.append(current())
    with Path("laws/vp.py").open("a") as law:
        law.write("\n")
    seen.append(current())
    monkeypatch.setattr(identity, "__version__", "99")
    seen.append(current())
    identity.program_digest.cache_clear()
    assert len(set(seen)) == 4


def test_the_bundled_studies_are_listed_and_a_dry_run_writes_nothing():
    def printed(*arguments):
        return CliRunner().invoke(app, arguments).stdout.splitlines()

    assert [line.split()[0] for line in printed("studies")] == list(bundled_studies())
    lines = printed("sweep", "penetration", "--dry-run")
    assert lines[1] == " 1  to run    penetration = 0, seed = 1"
    assert lines[-1] == f"25 of 25 runs would be made, in {Path('results/penetration')}"
    assert not list(Path().iterdir())


def test_a_removed_parameter_gives_its_upgrade_step():
    study = {"scenario": "ring.sumocfg", "head": "harmonize", "vary": {"head_parameters": {"horizon": [100]}}}
    with pytest.raises(InputError, match="--sight"):
        sweep(study)
