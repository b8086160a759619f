"""Reads a user's file, in whichever encoding their editor or spreadsheet saved it."""

from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.limits import MAX_FILE_BYTES

# With a free choice among all encodings, a short file would be misread.
_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be"]


def read_text(path: Path) -> str:
    """The file's text, with \\n for every kind of line end. Raises InputError."""
    return decoded(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, f"{path} has")
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(len(content), f"{path} has at least")
    return content


def check_size(size: int, subject: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{subject} {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}.")


def decoded(content: bytes, path: Path) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1)
    # Only UTF-16 has zero bytes. Without them the order decides, since `best` can garble − and ° in UTF-8.
    in_order = sorted(matches, key=lambda match: _ENCODINGS.index(match.encoding))
    match = matches.best() if b"\0" in content else next(iter(in_order), None)
    if match is None:
        raise InputError(f"{path} is cut short, or is in an encoding that is not read. Save it as UTF-8.")
    # DOS programs end a file with Ctrl-Z.
    text = str(match).lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path} is damaged, or is no text: line {line} holds a NUL byte. Save it as UTF-8.")
    return text
