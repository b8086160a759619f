"""A study runs again when the code that decides its numbers has changed."""

from platoon_traci.studies import identity


def test_a_new_package_or_module_decides_unless_it_is_known_not_to(tmp_path, monkeypatch):
    deciding = "chance.py", "new/__init__.py", "new/deep/model.py"
    for name in (*deciding, "reports/__init__.py", "_bundled/controllers/vp.py"):
        (tmp_path / "package" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "package" / name).touch()
    monkeypatch.setattr(identity, "_PACKAGE", tmp_path / "package")
    assert [path.name for path in identity.deciding_sources()] == ["chance.py", "__init__.py", "model.py"]
