"""Reads SUMO's XML files piece by piece: gzipped or not, in any encoding, and in little memory."""

import codecs
import gzip
import math
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from itertools import chain
from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.sound_parser import with_sound_parser
from platoon_traci.inputs.settings.limits import MAX_XML_DEPTH, MAX_XML_ENTITY_CHARACTERS, MAX_XML_TAG_BYTES

Attributes = dict[str, str]
LINE = "#line"

_CHUNK_BYTES = 1 << 20
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


class _Finished(Exception):
    pass


class Malformed(InputError):
    """The file is no well-formed XML from some place on."""


def walk(
    path: Path,
    on_element: Callable[[str, Attributes, str, Attributes], None],
    on_text: Callable[[str, str], None] | None = None,
    on_file: Callable[[Path], None] | None = None,
    numbered: bool = False,
) -> None:
    """`on_element` gets each tag with its attributes, then its parent's. `on_text` gets a tag and text.

    `on_file` gets each file that an entity brings in. With `numbered`, the attribute LINE is added.
    What follows the outermost element is left to SUMO.
    """
    from xml.parsers import expat  # late, since only callers `with_sound_parser` can count on it

    parents: list[tuple[str, Attributes]] = [("", {})]
    sizes: dict[str, float] = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)  # of entities

    def start(tag: str, attributes: Attributes) -> None:
        if numbered:
            attributes[LINE] = str(parser.CurrentLineNumber)
        on_element(tag, attributes, *parents[-1])
        parents.append((tag, attributes))
        if len(parents) > MAX_XML_DEPTH:
            raise InputError(f"{path} nests its elements deeper than the limit of {MAX_XML_DEPTH}.")

    # SUMO's own parser would expand these without any bound.
    def entity(name: str, is_parameter: bool, value: str | None, *source: object) -> None:
        inside = (sizes.get(other, math.inf) for other in re.findall(r"&([^#;]+);", value or ""))
        if sizes.setdefault(name, len(value or "") + sum(inside)) > MAX_XML_ENTITY_CHARACTERS:
            raise InputError(
                f"{path}: the XML entity {name} holds other entities or text beyond the limit of "
                f"{MAX_XML_ENTITY_CHARACTERS:,} characters. Write its text out in place."
            )

    def end(tag: str) -> None:
        parents.pop()
        if len(parents) == 1:
            raise _Finished

    def external(context: str | None, base: str | None, name: str | None, public_name: str | None) -> int:
        if context and os.path.isfile(file := path.parent / (name or "")):
            if on_file is not None:
                on_file(file)
            part = parser.ExternalEntityParserCreate(context)
            part.ExternalEntityRefHandler = None
            for chunk in _chunks(file):
                part.Parse(chunk)
        return 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, entity
    parser.EndElementHandler, parser.ExternalEntityRefHandler = end, external
    if on_text is not None:
        parser.CharacterDataHandler = lambda text: on_text(parents[-1][0], text)
    fed = 0
    try:
        for chunk in _chunks(path):
            parser.Parse(chunk)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_XML_TAG_BYTES:
                raise InputError(
                    f"{path} has a tag or comment beyond the limit of {MAX_XML_TAG_BYTES:,} bytes."
                )
        parser.Parse(b"", True)
    except _Finished:
        pass
    except expat.ExpatError as error:
        raise Malformed(f"{path} is no well-formed XML: {error}.") from None
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path} is not in the encoding that it declares ({error}). Save it as UTF-8."
        ) from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None


@with_sound_parser
def root_of(path: Path) -> tuple[str, Attributes]:
    """The outermost element. Nothing after its opening tag is read."""
    found = []

    def stop(tag: str, attributes: Attributes, *parent: object) -> None:
        found.append((tag, attributes))
        raise _Finished

    walk(path, stop)
    return found[0]


@with_sound_parser
def included_by(path: Path) -> list[Path]:
    """At any depth. A file is parsed only if it holds the word, since a network can be very large."""
    files = [path]

    def on_element(tag: str, attributes: Attributes, *parent: object) -> None:
        named = current.parent / attributes.get("href", "") if tag == "include" else None
        if named and os.path.isfile(named) and named.resolve() not in map(Path.resolve, files):
            files.append(named)

    for current in files:  # the list grows as it is read
        if _holds(current, b"<include"):
            walk(current, on_element)
    return files[1:]


def _holds(path: Path, word: bytes) -> bool:
    tail = b""
    with suppress(OSError, zlib.error), opened(path) as stream:
        for chunk in _pieces(stream):
            if word in tail + chunk:
                return True
            tail = chunk[-len(word) :]
    return False


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped. SUMO, too, goes by the content and not by the name."""
    with path.open("rb") as file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file


def _chunks(path: Path) -> Iterator[bytes | str]:
    with opened(path) as stream:
        chunks = _pieces(stream)
        first = next(chunks)
        encoding = _encoding(first)
        chunks = chain([first.removeprefix(codecs.BOM_UTF8)], chunks)
        # expat does not know GBK, Shift_JIS and the like, but SUMO does, and it judges any odd byte itself.
        yield from chunks if encoding is None else codecs.iterdecode(chunks, encoding, "replace")


def _pieces(stream: BufferedIOBase) -> Iterator[bytes]:
    """A gzipped file that is cut short gives all that it holds."""
    piece = bytearray()
    with suppress(EOFError):
        while more := stream.read1(_CHUNK_BYTES):
            piece += more
            if len(piece) >= _CHUNK_BYTES:
                yield bytes(piece)
                piece.clear()
    yield bytes(piece)


def _encoding(start: bytes) -> str | None:
    """None where expat finds it out. As in SUMO, the width of the characters outranks the declaration."""
    for encoding in _WIDE_ENCODINGS:
        if start.startswith(("\ufeff".encode(encoding), "<".encode(encoding))):
            return encoding
    declared = _DECLARED_ENCODING.match(start.removeprefix(codecs.BOM_UTF8))
    if declared is None or declared[1].upper() == b"UTF-8":
        return None
    return "utf-8" if declared[1].upper().startswith((b"UTF", b"UCS")) else declared[1].decode()
