"""A search of a box that needs no derivatives, since ψ has none, and never exceeds its number of tries."""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from platoon_traci.analysis.parameters import Span
from platoon_traci.arrays import Floats

# Values are rounded before they are tried, so that what is printed is just what was tried.
_DIGITS = 3
_EXPLORED_SHARE = 0.25


class _Spent(Exception):
    pass


def search(
    cost: Callable[[dict[str, float]], float],
    spans: list[Span],
    start: dict[str, float],
    tries: int,
    seed: int,
) -> list[dict[str, float]]:
    """Every set of parameters that was tried, the cheapest first."""
    tried: dict[tuple[float, ...], tuple[float, Floats]] = {}
    names = [span.name for span in spans]

    def cost_at(point: Floats) -> float:
        values = tuple(_value(span, share) for span, share in zip(spans, point, strict=True))
        if values not in tried:
            if len(tried) == tries:
                raise _Spent
            tried[values] = cost(dict(zip(names, values, strict=True))), point.copy()
        return tried[values][0]

    random = np.random.default_rng(seed)
    with contextlib.suppress(_Spent):
        cost_at(np.array([_share(span, start[span.name]) for span in spans]))
        for point in qmc.LatinHypercube(len(spans), seed=random).random(int(_EXPLORED_SHARE * tries) + 1):
            cost_at(point)
        # A simplex can stall, so it starts afresh around the best point, turned and of another size.
        for restart in range(tries):
            best = min(tried.values(), key=lambda entry: entry[0])[1]
            turn = (
                np.linalg.qr(random.normal(size=(len(spans), len(spans))))[0]
                if restart
                else np.eye(len(spans))
            )
            moves = (0.2, 0.1, 0.4)[restart % 3] * turn
            corners = np.where(np.abs(best + moves - 0.5) > 0.5, best - moves, best + moves).clip(0, 1)
            options = {"initial_simplex": np.vstack([best, corners]), "xatol": 0.01, "fatol": 0.002}
            minimize(cost_at, best, method="Nelder-Mead", bounds=[(0, 1)] * len(spans), options=options)
    return [dict(zip(names, values, strict=True)) for values in sorted(tried, key=lambda key: tried[key][0])]


def _knee(span: Span) -> float:
    """The scale is logarithmic above this size and linear below it, so that it can reach 0."""
    return span.low / 10 if span.low > 0 else max(-span.low, span.high) / 50


def _ends(span: Span) -> Floats:
    return np.arcsinh(np.array([span.low, span.high]) / _knee(span))


def _value(span: Span, share: float) -> float:
    value = _knee(span) * np.sinh(np.interp(share, [0, 1], _ends(span)))
    digits = _DIGITS + max(int(np.log10(max(-span.low, span.high) / (span.high - span.low))), 0)
    return min(max(float(f"{value:.{digits}g}"), span.low), span.high)


def _share(span: Span, value: float) -> float:
    return float(np.interp(np.arcsinh(value / _knee(span)), _ends(span), [0, 1]))
