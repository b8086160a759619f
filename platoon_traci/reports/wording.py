"""Numbers as a reader wants them."""

import math


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, and a dash for what does not apply."""
    if value is None or math.isnan(value):
        return "–"
    if isinstance(value, int):
        text = f"{value:,}"
    elif 1e-4 <= abs(value) < 1e12:
        text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    else:
        text = f"{value:.2g}" if abs(value) > 1e-9 else "0"  # less is rounding noise
    return text.replace("-", "−")


def moment(seconds: float) -> str:
    """A time of the simulation, in full however late it is."""
    return f"{seconds:.12g} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
