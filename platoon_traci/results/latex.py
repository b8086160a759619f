"""Tables for a paper. They need no package, and users' text stays text."""

import re
from collections.abc import Iterable, Sequence

_SPELT = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {letter: f"{{{letter}}}" for letter in "[]*-`'"}
_SPELT |= {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "÷": r"$\div$",
    "²": "$^2$",
    "³": "$^3$",
    "¹": "$^1$",
    "₂": "$_2$",
}


def escaped(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).translate(str.maketrans(_SPELT))


def tabular(header: Sequence[str], rows: Iterable[Sequence[str]], numbers_from: int) -> str:
    """The columns from `numbers_from` on are aligned right."""
    first, *body = (" & ".join(map(escaped, row)) + r" \\" for row in (header, *rows))
    columns = "l" * numbers_from + "r" * (len(header) - numbers_from)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        first,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
