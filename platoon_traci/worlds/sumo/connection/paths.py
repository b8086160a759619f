"""Lets SUMO reach folders whose names it would misread."""

import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platoon_traci.errors import InputError

# To SUMO these are a list, an escape, a port, a variable and the time. The last are bytes that are no UTF-8.
_MISREAD = re.compile(r"[,%:]|\$\{|TIME|[\udc80-\udcff]")


@contextmanager
def plainly_named(folder: Path) -> Iterator[Path]:
    """The folder itself, or else a temporary link to it."""
    misread = _misread_in(str(folder)[len(folder.anchor) :])
    if misread is None:
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="platoon-traci-") as temporary:
        link = Path(temporary).resolve() / "folder"
        try:
            _link(link, folder)
        except OSError:
            raise InputError(f"SUMO misreads the {misread!r} in {folder}. Rename that folder.") from None
        try:
            yield link
        except InputError as error:
            error.args = (str(error).replace(str(link), str(folder)),)
            raise


def _misread_in(name: str) -> str | None:
    if sys.platform == "win32":  # where SUMO opens files through the system's code page
        try:
            name.encode("mbcs")
        except UnicodeEncodeError:
            return next(letter for letter in name if not letter.encode("mbcs", "ignore"))
    found = _MISREAD.search(name)
    return found[0] if found else None


def _link(link: Path, folder: Path) -> None:
    if sys.platform == "win32":  # where a symbolic link needs an administrator
        import _winapi

        _winapi.CreateJunction(str(folder), str(link))
    else:
        link.symlink_to(folder, target_is_directory=True)
