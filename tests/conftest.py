import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# The matrices are tiny, and idle BLAS threads only take cores from the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Results that go to the default folder stay out of the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    """The folder of other people's scenarios and traces."""
    folder = os.environ.get("PLATOON_TRACI_DATA")
    if not folder:
        pytest.skip("PLATOON_TRACI_DATA is not set")
    return Path(folder)


@pytest.fixture
def real_scenario(data, tmp_path):
    """Copies a scenario from the data folder, since some write beside themselves. Gives its .sumocfg."""

    def copy(name):
        folder = shutil.copytree(data / "scenarios" / name, tmp_path / name, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        return next(folder.glob("*.sumocfg"))

    return copy


@pytest.fixture
def cli():
    """Runs the command line in a process of its own."""

    def run(*arguments, **keywords):
        command = [sys.executable, "-m", "platoon_traci", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords)

    return run
