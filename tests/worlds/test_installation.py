"""Our SUMO beside other ones, the user's own, and what is installed."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import platoon_traci
from platoon_traci import InputError, RunError, bundled
from platoon_traci.worlds.sumo.connection import installation
from tools.release.requirements import SUMO_PACKAGES, requirements

SHORT = ["highway.sumocfg", "--end", "1", "--no-report", "--json"]
WITHOUT_SUMO = """
import sys
sys.modules.update(dict.fromkeys(["libsumo", "traci", "sumolib", "sumo"]))
from platoon_traci.cli.app import main
main()
"""


def run(**options):
    return platoon_traci.run("highway.sumocfg", end=1, report=False, **options)


def script(path, text):
    Path(path).write_text(f"#!/bin/sh\n{text}\n")
    Path(path).chmod(0o755)


@pytest.mark.parametrize("options", [[], ["--sumo-binary", installation.program("sumo")]])
def test_another_sumo_in_the_environment_does_not_confuse_ours(cli, options):
    other = Path("other").absolute()
    for name in ("traci", "libsumo", "sumolib", "sumo"):
        (other / "tools" / name).mkdir(parents=True)
        (other / "tools" / name / "__init__.py").write_text("raise SystemExit('the wrong SUMO')")
    script(other / "sumo", "exit 1")
    Path("controllers.py").write_text("raise SystemExit('the wrong controllers')")
    environment = {"SUMO_HOME": other, "PYTHONPATH": other / "tools", "PATH": other, "LIBSUMO_AS_TRACI": "1"}
    done = cli("run", *SHORT, *options, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["metrics"]["max_platoon_size"] == 31


def test_a_run_leaves_the_environment_as_it_was(monkeypatch):
    monkeypatch.setenv("SUMO_HOME", "/mine")
    before = dict(os.environ)
    run()
    assert dict(os.environ) == before


def test_the_users_sumo_may_lie_in_the_working_folder():
    script("sumo", f'echo > used; exec {installation.program("sumo")} "$@"')
    assert run(sumo_binary="./sumo").summary["complete"]
    assert Path("used").exists()


@pytest.mark.parametrize(
    ("says", "cause"),
    [
        ("Eclipse SUMO sumo Version 1.15.0", r"release 1\.15\.0, and platoons need 1\.18"),
        ("Eclipse SUMO sumo Version v1_9_2+0123-abc", "need 1.18"),
        ("SUMO Version 0.32.0", "need 1.18"),
        ("Eclipse SUMO netconvert 1.28.0", "is not the program sumo"),
        ("Eclipse SUMO GUI 1.28.0", "is not the program sumo"),
    ],
)
def test_a_program_that_is_too_old_or_no_sumo_is_refused(says, cause):
    script("mine", f"echo {says}")
    with pytest.raises(InputError, match=cause):
        run(sumo_binary="mine")


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("ldd"), reason="it needs Linux's loader")
def test_a_missing_system_library_is_named_with_its_package():
    """A copy of the real program, which asks the real loader for a version that no system has."""
    real = Path(installation.program("sumo"))
    Path("own/bin").mkdir(parents=True)
    for libraries in real.parents[2].glob("*sumo*"):
        Path(libraries.name).symlink_to(libraries)
    Path("own/bin/sumo").write_bytes(real.read_bytes().replace(b"libX11.so.6\0", b"libX11.so.9\0"))
    Path("own/bin/sumo").chmod(0o755)
    with pytest.raises(RunError, match=r"libX11, which is missing\. Install libx11-6"):
        run(sumo_binary="own/bin/sumo")


def test_laws_and_loop_need_no_sumo_and_run_says_that_it_does():
    def without_sumo(*arguments):
        command = [sys.executable, "-c", WITHOUT_SUMO, *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=300)

    done = without_sumo("simulate", "paper", "--end", "5", "--no-report", "--json")
    assert json.loads(done.stdout)["complete"]
    done = without_sumo("run", *SHORT)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: SUMO cannot be imported")


@pytest.mark.parametrize(
    ("system", "release", "packages"),
    [
        ("Linux", "==1.28.0", 5),
        ("Windows", "==1.28.0", 5),
        ("macOS 15 arm64", "==1.28.0", 5),
        ("macOS 14 arm64", "==1.27.1", 5),
        ("macOS 13 arm64", "==1.28.0", 2),
        ("macOS 14 Intel", "==1.28.0", 2),
    ],
)
def test_each_system_gets_one_release_of_sumo(system, release, packages):
    pins = [str(each.specifier) for each in requirements(system) if each.name in SUMO_PACKAGES]
    assert pins == [release] * packages


def test_with_no_wheel_the_sumo_in_sumo_home_runs(monkeypatch):
    expected, home = run().summary["metrics"], bundled.sumo_home()
    monkeypatch.setattr(bundled, "sumo_home", lambda: None)
    monkeypatch.setitem(sys.modules, "libsumo", None)
    monkeypatch.setenv("SUMO_HOME", str(home))
    assert run().summary["metrics"] == expected
    monkeypatch.setenv("SUMO_HOME", "")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(RunError, match="No SUMO came with platoon-traci"):
        run()


def test_the_wheel_holds_one_package_with_all_that_is_bundled(monkeypatch, tmp_path):
    build = pytest.importorskip("hatchling.build")
    root = Path(__file__).parents[2]
    monkeypatch.chdir(root)
    monkeypatch.setenv("PLATOON_TRACI_BRIDGE", "0")
    names = set(zipfile.ZipFile(tmp_path / build.build_wheel(str(tmp_path))).namelist())
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"platoon_traci"}
    files = [*bundled.plugin_files().values(), *bundled.SCENARIOS.glob("*/*")]
    assert {f"platoon_traci/{file.relative_to(root).as_posix()}" for file in files} <= names
    assert "platoon_traci/reports/pages/templates/run.html" in names
    assert not any(name.endswith(".pyc") for name in names)
