"""What help(), an editor, --help and the reference page say comes from the settings."""

import inspect
import pydoc

import pytest
from typer.testing import CliRunner

import platoon_traci
from platoon_traci.cli.app import app
from platoon_traci.inputs.settings.runs import AttachSettings, RunSettings, SimulateSettings
from tools.generators import write_reference


def test_the_generated_files_are_current():
    advice = "Run: python -m tools.generators.write_reference"
    assert write_reference.KEYWORDS.read_text(encoding="utf-8") == write_reference.keywords_module(), advice
    assert write_reference.REFERENCE.read_text(encoding="utf-8") == write_reference.reference_page(), advice


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("run", [RunSettings]),
        ("simulate", [SimulateSettings]),
        ("attach", [AttachSettings]),
        ("Simulation", [RunSettings, SimulateSettings]),
    ],
)
def test_help_shows_every_keyword_with_its_default_and_unit(name, kinds):
    thing = getattr(platoon_traci, name)
    text = pydoc.render_doc(thing, renderer=pydoc.plaintext)
    for kind in kinds:
        assert kind.model_fields.keys() <= inspect.signature(thing).parameters.keys()
        described = (
            f"{key}={field.default!r}" for key, field in kind.model_fields.items() if field.description
        )
        assert [each for each in described if each not in text] == []
    assert "max_accel=4.0 (m/s²): Upper limit" in text


@pytest.mark.parametrize("command", ["", *(each.callback.__name__ for each in app.registered_commands)])
def test_the_command_lines_help_shows_no_python_types(command):
    text = CliRunner().invoke(app, [*command.split(), "--help"], env={"COLUMNS": "200"}).output
    assert "--help" in text
    assert [each for each in ("<bool>", "<str>", "<list") if each in text] == []
    if command in ("run", "simulate"):
        assert (
            text.index("Most used") < text.index("--controller") < text.index("--out") < text.index("--loss")
        )
