"""No output can fail on its encoding. A pipe on Windows has one such as cp1252."""

import ast
import os
from pathlib import Path

import pytest

import platoon_traci


@pytest.mark.parametrize(
    ("encoding", "line", "status", "printed"),
    [
        ("cp1252", "laws", 0, r"\u03c8"),
        ("ascii", "run --help", 0, r"M/S\xb2"),
        ("ascii", "simulate ψ道.csv", 2, r"\u03c8\u9053.csv"),
        ("cp1252", "run ring.sumocfg --end 1 --no-report --out ψ", 0, r"Results: \u03c8"),
    ],
)
def test_what_the_encoding_lacks_is_escaped(cli, encoding, line, status, printed):
    done = cli(*line.split(), env=os.environ | {"PYTHONIOENCODING": encoding}, encoding=encoding)
    assert done.returncode == status, done.stderr
    assert printed in done.stdout + done.stderr


def test_no_text_file_is_left_to_the_systems_encoding():
    careless = []
    for path in Path(platoon_traci.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and _opens_text(node) and "encoding" not in ast.unparse(node):
                careless.append(f"{path.name}:{node.lineno}")
    assert careless == []


def _opens_text(call):
    name = ast.unparse(call.func)
    if name.endswith((".read_text", ".write_text")):
        return True
    modes = [
        each.value for each in call.args if isinstance(each, ast.Constant) and isinstance(each.value, str)
    ]
    is_file = name == "open" or (
        name.endswith(".open") and name.split(".")[0] not in ("os", "Image", "webbrowser")
    )
    return is_file and not any("b" in mode for mode in modes)
