"""Finds out which inputs a law or a head uses, so that a run measures and sends only those."""

import copy
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from types import CodeType
from typing import Any

import numpy as np

from platoon_traci.plugins.head import Head, Road
from platoon_traci.plugins.law import Car, Law

PSI = frozenset({"psi_p", "psi_v"})
FROM_HEAD = frozenset({"head_command", "head_speed"})
BY_RADIO = PSI | FROM_HEAD | {"command_ahead"}
TRAFFIC = frozenset({"traffic_speed", "traffic_spread", "traffic_density"})
TRAFFIC_OF_A_HEAD = frozenset({"traffic_mean", "traffic_spread", "traffic_density"})


def inputs_of(plugin: Law | Head) -> frozenset[str]:
    """The fields of `Car` or `Road` that its methods name, or that they read when they are tried.

    The names cover branches that a trial misses, and the trial covers functions that the methods call.
    """
    known = {field.name for field in fields(Car if isinstance(plugin, Law) else Road)}
    named = {
        name
        for kind in type(plugin).__mro__
        if kind not in Law.__mro__ + Head.__mro__
        for member in vars(kind).values()
        if isinstance(code := getattr(member, "__code__", None), CodeType)
        for name in _names_in(code)
    }
    return frozenset(known & (named | _read_in_a_trial(plugin)))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _read_in_a_trial(plugin: Law | Head) -> set[str]:
    read: set[str] = set()
    with suppress(Exception):  # a trial must leave no trace in one that remembers its calls
        plugin = copy.deepcopy(plugin)
    rows = {"rho": 0, "state": 0}
    # A fault is reported by the run, with its time and its vehicle.
    with np.errstate(all="ignore"), suppress(Exception, SystemExit):
        if isinstance(plugin, Head):
            rows["state"] = len(np.asarray(plugin.start(np.ones(2))))
        else:
            rows["state"] = plugin.states
            if (matrices := plugin.filter()) is not None:
                rows["rho"] = len(np.atleast_2d(matrices[0]))
                read |= PSI if np.any(matrices[1]) else set()

    class Witness:
        def __getattr__(self, name: str) -> Any:
            read.add(name)
            return 0.1 if name == "step" else np.ones((rows[name], 2) if name in rows else 2)

    for method in ("command", "command_rate", "state_rate"):
        with np.errstate(all="ignore"), suppress(Exception, SystemExit):
            getattr(plugin, method)(Witness())
    return read
