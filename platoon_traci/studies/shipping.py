"""Lets a job run on a machine that has none of its files, and brings its result folder back."""

import dataclasses
import gzip
import io
import json
import os
import re
import zipfile
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape

from platoon_traci.errors import RunError
from platoon_traci.studies.job import Job

_PATH_OPTIONS = ("scenario", "leader", "controller", "head")
_NAMED_FILE = re.compile(r"""\s(?:file|dest|output|value|v)\s*=\s*["']([^"',]*/[^"',]*)["']""")


def read_for_shipping(path: str, digest: str) -> bytes:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise RunError(f"Cannot read {path}: {error.strerror}.") from None
    if sha256(content).hexdigest() != digest:
        raise RunError(f"{path} changed while the study started. Start the study again.")
    return content


def portable(job: Job) -> Job:
    """The job without what only this machine can resolve: its home folder, and its bundled scenarios."""
    options = dict(job.options)
    for name in options.keys() & _PATH_OPTIONS:
        choice = os.path.expanduser(options[name])
        if name == "scenario" and not Path(job.folder, choice).is_file():
            choice = next(iter(job.files))  # a bundled one, which travels like the user's own
        options[name] = str(Path(choice)) if os.path.isabs(choice) else choice
    return dataclasses.replace(job, options=options)


def unpack(job: Job, contents: list[bytes], root: Path) -> Job:
    """Rebuild the sender's folders under `root`, so that relative paths hold, and redirect absolute ones."""
    copies = {path: str(_under(root, path)) for path in job.files}
    in_xml = {spell(path): spell(copy) for path, copy in copies.items() for spell in (quote, escape, str)}
    for (path, copy), content in zip(copies.items(), contents, strict=True):
        Path(copy).parent.mkdir(parents=True, exist_ok=True)
        if re.search(r"(\.xml|cfg)(\.gz)?$", path, re.IGNORECASE):
            zipped = content.startswith(b"\x1f\x8b")
            text = (gzip.decompress(content) if zipped else content).decode(errors="surrogateescape")
            _make_folders(_NAMED_FILE.findall(text), Path(copy).parent, root)
            if (changed := _redirected(text, in_xml)) != text:
                content = changed.encode(errors="surrogateescape")
                content = gzip.compress(content, 1) if zipped else content
        Path(copy).write_bytes(content)
    folder = _under(root, job.folder)
    folder.mkdir(parents=True, exist_ok=True)
    options: dict[str, Any] = {
        name: copies.get(value, value) if name in _PATH_OPTIONS else value
        for name, value in job.options.items()
    }
    if given := options.get("sumo_args"):
        words = [given] if isinstance(given, str) else given
        _make_folders([word.rpartition("=")[2] for word in words], folder, root)
        options["sumo_args"] = [_redirected(word, copies) for word in words]
    return dataclasses.replace(job, options=options, folder=str(folder), files={})


def pack_folder(folder: Path, root: Path) -> bytes:
    """A result folder as a zip file, whose summary names the sender's files and not their copies."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder).as_posix()
            if name in ("summary.json", "report.html"):
                text = path.read_text(encoding="utf-8")
                packed.writestr(name, text.replace(json.dumps(str(root))[1:-1], ""))
            else:
                packed.write(path, name)
    return archive.getvalue()


def unpack_folder(archive: bytes, folder: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(archive)) as packed:
        packed.extractall(folder)


def _under(root: Path, path: str) -> Path:
    sender: PurePath = PurePosixPath(path) if path.startswith("/") else PureWindowsPath(path)
    return root / os.path.normpath(Path(root.anchor, *sender.parts[1:]))[len(root.anchor) :]


def _redirected(text: str, copies: dict[str, str]) -> str:
    present = "|".join(re.escape(path) for path in copies if path in text)
    # Whole paths only, as they stand in an attribute, a list or an option.
    whole = rf"""(?<![^\s"',;=>])(?:{present})(?![^\s"',;<])"""
    return re.sub(whole, lambda found: copies[found[0]], text) if present else text


def _make_folders(files: list[str], start: Path, root: Path) -> None:
    """SUMO needs the folder of each output to exist, even when the output is sent elsewhere."""
    for name in {os.path.dirname(file) for file in files}:
        if (folder := Path(os.path.normpath(start / name))).is_relative_to(root):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
