"""Each test has processes of its own, since one that has begun to compile never goes back."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

NOTICE = "Compiling the step's kernels"
RUNS = """
import math, pickle, sys
from platoon_traci import kernels, run, simulate

kernels._WORTH_COMPILING = float(sys.argv[1])
kernels.expect_work(1)
results = [
    simulate("paper", vehicles=6, psi_source="traffic", out=False),
    simulate("brake", vehicles=6, controller="cp", parameters={"gap": 1}, safety="on", lag=0.3, out=False),
    run("merge.sumocfg", end=45, penetration=0.8, out=False),
]
with open(sys.argv[2], "wb") as file:
    pickle.dump(("numba" in sys.modules, [(r.summary["metrics"], r.trajectories) for r in results]), file)
"""
HELPER = """
from platoon_traci.kernels import formula

FACTOR = {factor}

@formula
def scaled(value):
    return FACTOR * value
"""
PROGRAM = """
import numpy as np
from helper import scaled
from platoon_traci.kernels import expect_work, kernel

@kernel
def total(values, count):
    found = 0.0
    for i in range(count):
        found += scaled(values[i])
    return found

expect_work()
print(total(np.ones(3), {count}))
"""
PAIR = """
from typing import NamedTuple

class {name}(NamedTuple):
    {first}: float
    {second}: float

Pair = {name}
"""
PROGRAM_OF_A_PAIR = """
from pair import Pair
from platoon_traci.kernels import expect_work, kernel

@kernel
def gap_of(pair: Pair):
    return pair.gap

expect_work()
print(gap_of(Pair(gap=5.0, speed=20.0)))
"""
ODD_ARRAYS = """
import numpy as np
from platoon_traci import Law, kernels, simulate

class Odd(Law):
    def wanted_gap(self, speed):
        return self.form(np.full(len(speed), 20.0))

    def command(self, car):
        return self.form(-car.gap_error - car.speed_difference)

kernels.expect_work()
for form in (np.array, lambda each: np.broadcast_to(each, each.shape), lambda each: each.repeat(2)[::2]):
    Odd.form = staticmethod(form)
    simulate("paper", controller=Odd(), vehicles=4, end=1, safety="on", out=False)
    print(sum(len(each.run.signatures) for each in kernels._kernels))
"""


def python(*arguments, **environment):
    command = [sys.executable, "-B", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=300)


def small_program(factor=2, count=3, **environment):
    Path("helper.py").write_text(HELPER.format(factor=factor))
    if not Path("program.py").exists():
        Path("program.py").write_text(PROGRAM.format(count=count))
    return python("program.py", **environment)


def test_python_and_numba_give_the_same_results_to_the_last_bit():
    outcomes = []
    for threshold in ("nan", "1"):  # no amount of work reaches the first
        done = python("-c", RUNS, threshold, "results")
        assert done.returncode == 0, done.stderr
        outcomes.append(pickle.loads(Path("results").read_bytes()))
    (was_compiled, plain), (is_compiled, compiled) = outcomes
    assert (was_compiled, is_compiled) == (False, True)
    for (metrics, rows), (compiled_metrics, compiled_rows) in zip(plain, compiled, strict=True):
        assert metrics == compiled_metrics
        assert rows.equals(compiled_rows)


@pytest.mark.parametrize(("vehicles", "loaded"), [(31, []), (100, ["numba", "scipy"])])
def test_only_a_long_run_waits_for_numba_to_load(vehicles, loaded):
    program = (
        f"import sys, platoon_traci; platoon_traci.simulate('paper', vehicles={vehicles}, report=False);"
        "print(sorted({'numba', 'scipy'} & sys.modules.keys()))"
    )
    assert python("-c", program).stdout.splitlines()[-1] == str(loaded)


def test_it_says_when_it_compiles_and_does_so_again_only_if_a_formula_has_changed():
    runs = [small_program(factor) for factor in (2, 2, 5)]
    assert [(done.stdout, NOTICE in done.stderr) for done in runs] == [
        ("6.0\n", True),
        ("6.0\n", False),
        ("15.0\n", True),
    ]


def test_a_named_tuple_of_another_file_can_be_reordered_or_renamed():
    Path("program.py").write_text(PROGRAM_OF_A_PAIR)
    for name, first, second in ("Old", "gap", "speed"), ("Old", "speed", "gap"), ("New", "speed", "gap"):
        Path("pair.py").write_text(PAIR.format(name=name, first=first, second=second))
        assert python("program.py").stdout == "5.0\n"


def test_a_laws_read_only_or_strided_arrays_need_no_kernels_of_their_own():
    Path("program.py").write_text(ODD_ARRAYS)
    usual, *odd = map(int, python("program.py").stdout.split())
    assert usual > 0
    assert odd == [usual, usual]


def test_a_damaged_cache_shows_in_the_error():
    command = "-m", "platoon_traci", "simulate", "paper", "--vehicles", 100, "--no-report"
    assert python(*command, NUMBA_CACHE_DIR="cache").returncode == 0
    next(Path("cache").rglob("*.nbi")).write_bytes(b"")
    assert "caching.py" in python(*command, NUMBA_CACHE_DIR="cache").stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have their caches elsewhere")
def test_it_runs_where_no_cache_can_be_written():
    Path("__pycache__").write_text("a file, which blocks the folder even for root")
    done = small_program(XDG_CACHE_HOME=str(Path("__pycache__").resolve()), NUMBA_CACHE_DIR="")
    assert (done.stdout, NOTICE in done.stderr) == ("6.0\n", True)


def test_a_wrong_index_is_an_error_as_in_python():
    assert "IndexError" in small_program(count=4).stderr
