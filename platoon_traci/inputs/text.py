"""Reads a user's file, in whichever encoding their editor or spreadsheet saved it."""

import codecs
from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.limits import MAX_FILE_BYTES

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        # DOS programs end a file with Ctrl-Z.
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"{path} is no text file, or is damaged: line {line} holds a NUL byte.")
        return text
    raise InputError(f"{path} is cut short, or is not in the encoding that it declares. Save it as UTF-8.")


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    # UTF-16 with no mark shows in the zero byte beside each Latin letter.
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return (encoding,)
    # Windows-1252 leaves five bytes undefined, which other Windows code pages use.
    return "utf-8", "cp1252", "latin-1"
