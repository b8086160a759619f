"""Numbers in the sentences and figures of an analysis, never with an exponent."""

import math

import numpy as np


def rounded(value: float, digits: int = 3) -> str:
    """At most that many significant digits."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def period(frequency: float) -> str:
    return f"a period of {rounded(2 * math.pi / frequency, 2)} s"


def doubling(growth_rate: float) -> str:
    return f"its gap error doubles every {rounded(math.log(2) / growth_rate, 2)} s"


def sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def times(factor: float) -> str:
    return f"{rounded(factor) if factor < 999 else 'over 1,000'} times"
