"""Imports run one way, and only the SUMO backend imports SUMO."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import platoon_traci
from platoon_traci import bundled

PACKAGE = Path(platoon_traci.__file__).parent
# A package may import only those before it. The modules beside the packages come before them all.
LAYERS = [
    "v2x",
    "plugins",
    "inputs",
    "fleet",
    "results",
    "radio",
    "worlds",
    "vehicles",
    "control",
    "platoons",
    "measures",
    "simulation",
    "reports",
    "analysis",
    "runs",
    "fitting",
    "studies",
    "cli",
]
# These two stand above all packages, and hand out the public names and the program.
ENTRANCES = {"platoon_traci", "platoon_traci.__main__"}
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imports(path):
    """Each imported name as a list of its parts, also from functions and from under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def import_graph(package):
    """For each module, those of the same package that it imports."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }

    def module_of(name):
        return ".".join(name) if ".".join(name) in files else ".".join(name[:-1])

    return {
        module: {module_of(name) for name in imports(path) if name[0] == package.name}
        for module, path in files.items()
    }


def circles(graph):
    """The groups of modules in which each one imports every other, by some way."""
    modules = sorted(graph)
    imported = np.array([[b in graph[a] for b in modules] for a in modules])
    _, groups = connected_components(imported, connection="strong")
    members = ({module for module, own in zip(modules, groups, strict=True) if own == g} for g in set(groups))
    return [group for group in members if len(group) > 1]


@pytest.fixture(scope="module")
def graph():
    return import_graph(PACKAGE)


def test_every_import_names_a_module_that_exists(graph):
    assert set().union(*graph.values()) - graph.keys() == set()


def test_no_modules_import_each_other_in_a_circle(graph):
    assert circles(graph) == []


def test_a_circle_is_found_through_late_imports_and_those_for_types(tmp_path):
    (tmp_path / "p").mkdir()
    sources = {
        "a": "from p import b",
        "b": "def late():\n    import p.c",
        "c": "if TYPE_CHECKING:\n    from p.a import A",
        "d": "import p.a",
    }
    for name, source in sources.items():
        (tmp_path / "p" / f"{name}.py").write_text(source)
    assert circles(import_graph(tmp_path / "p")) == [{"p.a", "p.b", "p.c"}]


def test_imports_follow_the_order_of_the_packages(graph):
    def height(module):
        if module in ENTRANCES:
            return len(LAYERS)
        name = module.split(".")[1]
        return -1 if (PACKAGE / f"{name}.py").exists() else LAYERS.index(name)

    assert [(a, b) for a, imported in graph.items() for b in imported if height(b) > height(a)] == []


def test_no_module_of_ours_is_imported_by_a_text_that_the_graph_would_miss():
    by_text = re.compile(r"""(import_module|__import__)\(\s*f?["'](platoon_traci|\.)""")
    hiding = [module for module in MODULES if by_text.search((PACKAGE / module).read_text(encoding="utf-8"))]
    assert hiding == [Path("__init__.py")]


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
