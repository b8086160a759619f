"""Follows each page as a reader would, in a folder of its own. An example of an unknown kind fails.

The tutorial runs as written. On the other pages, commands get the options in `shell.SHORTENING`, and
no run writes its own report, and figures are built but left blank. `shell` lists the commands that are only
checked. So is the example for Slurm.
"""

import ast
import inspect
import tomllib
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import platoon_traci
from tests.manual.examples import PAGES, Example, examples_of, name_of
from tests.manual.shell import run_lines
from tests.manual.stand_ins import provide, scenario_around


class Reader:
    def __init__(self, capsys, *, shorten):
        self._capsys, self._shorten = capsys, shorten
        self._names, self._printed = {"__name__": "page"}, ""

    def follow(self, example):
        kinds = {
            "sh": self._shell,
            "powershell": self._shell,
            "python": self._python,
            "toml": self._toml,
            "xml": self._xml,
            "csv": self._table,
            "text": self._output,
        }
        assert example.language in kinds, f"no way to run a block of {example.language or 'no language'}"
        if example.file:
            Path(example.file).write_text(example.text, encoding="utf-8")
        kinds[example.language](example)

    def _shell(self, example):
        run_lines(example.text, shorten=self._shorten)

    def _output(self, example):
        """Its lines were printed since the last such block."""
        printed = " ".join("".join(self._capsys.readouterr()).split())
        assert [line for line in example.text.splitlines() if " ".join(line.split()) not in printed] == []

    def _python(self, example):
        if "dask_jobqueue" in example.text:
            _check_calls(example.text)
            return
        provide(example.text)
        known = set(self._names)
        exec(example.text, self._names)
        for name in self._names.keys() - known:
            defined = self._names[name]
            if inspect.isclass(defined) and defined.__module__ == "page":
                _drive(defined)

    def _toml(self, example):
        Path("example.toml").write_text(example.text, encoding="utf-8")
        if requests := tomllib.loads(example.text).get("at"):
            end = max(request["time"] for request in requests) + 1
            events = platoon_traci.run("convoy.sumocfg", plan="example.toml", end=end, out=False).events
            assert [
                event for event in events.event if event in {*(each["do"] for each in requests), "refused"}
            ] == [request["do"] for request in requests]
        else:
            run_lines("platoon-traci sweep example.toml --dry-run", shorten=False)

    def _table(self, example):
        assert example.file, "a table must be saved, for a later command to read"

    def _xml(self, example):
        if not example.file:  # a whole file is read by the page's own commands
            assert len(platoon_traci.run(scenario_around(example.text), end=1, out=False).trajectories)


def _drive(plugin):
    """A plug-in that a page defines must also work."""
    roles = {platoon_traci.Law: "controller", platoon_traci.Head: "head", platoon_traci.Policy: "policy"}
    roles[platoon_traci.Dynamics] = "dynamics"
    for base, role in roles.items():
        if issubclass(plugin, base):
            result = platoon_traci.run("convoy.sumocfg", end=3, out=False, **{role: plugin})
            assert result.summary["metrics"]["following_share"] > 0


def _check_calls(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and (called := ast.unparse(node.func)).startswith("platoon_traci."):
            function = getattr(platoon_traci, called.removeprefix("platoon_traci."))
            inspect.signature(function).bind(*node.args, **{each.arg: None for each in node.keywords})


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_example_works(page, capsys, monkeypatch):
    shorten = page.name != "tutorial.md"
    monkeypatch.setattr("gc.freeze", lambda: None)  # the commands expect a process of their own
    if shorten:
        monkeypatch.setattr(Figure, "draw", lambda figure, renderer: None)
        monkeypatch.setattr("platoon_traci.reports.report.write_run_report", lambda result: None)
    reader = Reader(capsys, shorten=shorten)
    for example in examples_of(page):
        try:
            reader.follow(example)
        except Exception as error:
            error.add_note(f"{name_of(page)}, line {example.line}:\n{example.text}")
            raise


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("", "platoon-traci laws", "no language"),
        ("yaml", "a: 1", "yaml"),
        ("sh", "make all", "make"),
        ("sh", "platoon-traci simulate paper --controller none", "status 2"),
        ("sh", "platoon-traci run highway.sumocfg --gui --fast", "--fast"),
        ("sh", "python tools/missing.py", "missing.py"),
        ("text", "Never printed.", "Never printed"),
    ],
)
def test_a_wrong_example_fails(language, text, complaint, capsys):
    with pytest.raises(Exception, match=complaint):
        Reader(capsys, shorten=True).follow(Example(language, text, 1))
