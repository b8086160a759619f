"""The errors that users see as a message and not as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user gave is wrong. The command line ends with status 2."""


class LawError(InputError):
    """A law or a head raised, or returned something that is no command."""


class RunError(RuntimeError):
    """A run failed through no fault of its input. The command line ends with status 1."""


class WindowClosed(Exception):
    """The user closed sumo-gui. That ends the run early, and is no failure."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that does not exist, with the likeliest fix."""
    choices = sorted(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    hint = f" Did you mean {by_folded[close[0]]!r}?" if close else ""
    shown = ", ".join(choices[:40]) + (", …" if len(choices) > 40 else "")
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {shown or 'none'}.")
