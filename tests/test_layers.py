"""Imports run one way, and only the SUMO backend imports SUMO."""

import ast
import re
from pathlib import Path

import pytest

import platoon_traci
from platoon_traci import bundled

PACKAGE = Path(platoon_traci.__file__).parent
# A package may import only those before it.
LAYERS = [
    "plugins",
    "control",
    "inputs",
    "results",
    "worlds",
    "vehicles",
    "platoons",
    "measures",
    "simulation",
]
LAYERS += ["reports", "analysis", "runs", "studies", "cli"]
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.glob("*/**/*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_run_one_way():
    backwards = [
        (str(module), ".".join(name))
        for module in MODULES
        for name in imports(PACKAGE / module)
        if name[0] == "platoon_traci" and name[1:] and name[1] in LAYERS[LAYERS.index(module.parts[0]) + 1 :]
    ]
    # A result draws itself for its user, and imports the reports only then.
    assert {module for module, _ in backwards} <= {str(Path("results/result.py"))}


def test_only_the_sumo_backend_imports_sumo():
    sumo = {"sumo", "libsumo", "traci", "sumolib"}
    importers = {
        Path(*module.parts[:2])
        for module in MODULES
        if any(name[0] in sumo for name in imports(PACKAGE / module))
    }
    assert importers == {Path("worlds/sumo")}


@pytest.mark.parametrize("path", bundled.plugin_files().values(), ids=lambda path: path.name)
def test_a_bundled_law_uses_only_the_public_api(path):
    used = {name[1] for name in imports(path) if name[0] == "platoon_traci"}
    assert set() < used <= set(platoon_traci.__all__)


def test_no_traci_name_appears_outside_the_sumo_world():
    import traci

    domains = (
        traci.vehicle,
        traci.vehicletype,
        traci.simulation,
        traci.lane,
        traci.edge,
        traci.route,
        traci.gui,
    )
    # Those in camel case, since the others are plain words.
    names = {name for domain in domains for name in dir(domain) if re.fullmatch(r"[a-z]+[A-Z]\w*", name)}
    found = {
        (str(module), word)
        for module in MODULES
        if module.parts[:2] != ("worlds", "sumo")
        for word in names.union(["simulationStep"]).intersection(
            re.findall(r"\w+", (PACKAGE / module).read_text(encoding="utf-8"))
        )
    }
    assert found == set()
