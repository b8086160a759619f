"""Reads SUMO's XML files piece by piece: gzipped or not, in any encoding, and in little memory."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from xml.parsers import expat

from platoon_traci.errors import InputError
from platoon_traci.inputs.limits import MAX_XML_DEPTH, MAX_XML_ENTITY_CHARACTERS, MAX_XML_TAG_BYTES

Attributes = dict[str, str]

_CHUNK_BYTES = 1 << 20
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


def walk(
    path: Path,
    on_element: Callable[[str, Attributes, str, Attributes], None],
    on_text: Callable[[str, str], None] | None = None,
) -> None:
    """`on_element` gets each tag with its attributes, then its parent's. `on_text` gets a tag and text."""
    parents: list[tuple[str, Attributes]] = [("", {})]

    def start(tag: str, attributes: Attributes) -> None:
        on_element(tag, attributes, *parents[-1])
        parents.append((tag, attributes))
        if len(parents) > MAX_XML_DEPTH:
            raise InputError(f"{path} nests its elements deeper than the limit of {MAX_XML_DEPTH}.")

    # SUMO's own parser would expand these without any bound.
    def entity(name: str, is_parameter: bool, value: str | None, *source: object) -> None:
        if value and (len(value) > MAX_XML_ENTITY_CHARACTERS or re.search(r"&[^#]", value)):
            raise InputError(
                f"{path}: the XML entity {name} holds other entities, or more than the limit of "
                f"{MAX_XML_ENTITY_CHARACTERS:,} characters. Write its text out in place."
            )

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, entity
    parser.EndElementHandler = lambda tag: parents.pop()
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
    except expat.ExpatError as error:
        raise InputError(f"{path} is no well-formed XML: {error}.") from None
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path} is not in the encoding that it declares ({error}). Save it as UTF-8."
        ) from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None


def root_of(path: Path) -> tuple[str, Attributes]:
    """The outermost element. Nothing after its opening tag is read."""
    found = []

    def stop(tag: str, attributes: Attributes, *parent: object) -> None:
        found.append((tag, attributes))
        raise StopIteration

    with suppress(StopIteration):
        walk(path, stop)
    return found[0]


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped. SUMO, too, goes by the content and not by the name."""
    with path.open("rb") as file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file


def _chunks(path: Path) -> Iterator[bytes | str]:
    with opened(path) as stream:
        first = stream.read(_CHUNK_BYTES)
        chunks = chain([first], iter(lambda: stream.read(_CHUNK_BYTES), b""))
        declared = _DECLARED_ENCODING.match(first.removeprefix(codecs.BOM_UTF8))
        if declared is None or declared[1].upper() == b"UTF-8":
            yield from chunks
        else:  # expat does not know GBK, Shift_JIS and the like, but SUMO does
            yield from codecs.iterdecode(chunks, declared[1].decode())
