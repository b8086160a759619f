import pytest

from platoon_traci.bundled import CONTROLLERS


@pytest.fixture
def edited_vp(tmp_path):
    """A user's copy of vp.py, with one piece of text replaced."""

    def edit(old, new):
        source = (CONTROLLERS / "vp.py").read_text(encoding="utf-8")
        assert old in source
        path = tmp_path / "vp.py"
        path.write_text(source.replace(old, new), encoding="utf-8")
        return path

    return edit
