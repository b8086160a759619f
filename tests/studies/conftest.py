import pytest

from platoon_traci.studies.sweep import PreparedSweep, sweep
from tests.studies.probe import Probe, table


@pytest.fixture
def probe(tmp_path):
    return Probe(tmp_path / "my study")


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The table of the probe's study when nothing goes wrong."""
    folder = tmp_path_factory.mktemp("undisturbed")
    return table(sweep(Probe(folder).study, out=folder / "out", jobs=1, report=False, quiet=True).path)


@pytest.fixture
def planned():
    """The runs of a study, checked and not made."""
    return lambda study: PreparedSweep(study, out=None, jobs=None, scheduler=None, keep=False).runs
