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
from xml.sax.saxutils import escape, unescape

from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.scenario.sumo_options import expanded
from platoon_traci.inputs.scenario.sumo_xml import root_of
from platoon_traci.inputs.text import decoded
from platoon_traci.studies.job import Job

_PATH_OPTIONS = (
    "scenario",
    "leader",
    "controller",
    "dynamics",
    "head",
    "head_profile",
    "fallback",
    "driver",
    "plan",
    "policy",
    "merge_order",
    "slipstream",
)
_XML = re.compile(r"(\.xml|cfg)(\.gz)?$", re.IGNORECASE)
_OUTPUT = re.compile(r"""(?<=\s)((?:file|dest|output)\s*=\s*["'])([^"']*)""")
# One entry of an option's value, if it holds a variable or begins in the home folder.
_WITH_VARIABLE = re.compile(r"""(?<=["',>])\s*(~[^"',<]*|[^"',<>]*\$\{[^"',<]*)""")
_NAMED_FILE = re.compile(r"""\s(?:file|dest|output|value|v)\s*=\s*["']([^"',]*/[^"',]*)["']""")


def read_for_shipping(path: str, digest: str) -> bytes:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise RunError(f"Cannot read {path}: {error.strerror}.") from None
    if sha256(content).hexdigest() != digest:
        raise RunError(f"{path} changed while the study started. Start the study again.")
    return _with_variables_filled_in(content, _is_configuration(path)) if _XML.search(path) else content


def portable(job: Job) -> Job:
    """The job without what only this machine can resolve: its variables and its bundled scenarios."""
    options = dict(job.options)
    if given := options.get("sumo_args"):
        words = [given] if isinstance(given, str) else given
        options["sumo_args"] = [re.sub(r"[^,=]+", lambda entry: _filled_in(entry[0]), word) for word in words]
    for name in options.keys() & _PATH_OPTIONS:
        choice = os.path.expanduser(options[name])
        if name == "scenario" and not Path(job.folder, choice).is_file():
            choice = next(iter(job.files))  # a bundled one, which travels like the user's own
        options[name] = str(Path(choice)) if os.path.isabs(choice) else choice
    if laws := options.get("law"):
        options["law"] = {owner: os.path.expanduser(law) for owner, law in laws.items()}
    return dataclasses.replace(job, options=options)


def unpack(job: Job, contents: list[bytes], root: Path) -> Job:
    """Rebuild the sender's folders under `root`, so that relative paths hold, and redirect absolute ones."""
    copies = {path: str(_under(root, path)) for path in job.files}
    in_xml = {spell(path): spell(copy) for path, copy in copies.items() for spell in (quote, escape, str)}
    for (path, copy), content in zip(copies.items(), contents, strict=True):
        Path(copy).parent.mkdir(parents=True, exist_ok=True)
        if _XML.search(path):
            zipped = content.startswith(b"\x1f\x8b")
            text = (gzip.decompress(content) if zipped else content).decode(errors="surrogateescape")
            changed = _OUTPUT.sub(lambda found: found[1] + _moved(found[2], root), _redirected(text, in_xml))
            _make_folders(_NAMED_FILE.findall(changed), Path(copy).parent, root)
            if changed != text:
                content = changed.encode(errors="surrogateescape")
                content = gzip.compress(content, 1) if zipped else content
        elif path.lower().endswith(".toml"):  # a plan, which may name laws
            content = _redirected(decoded(content, Path(path)), copies).encode()
        Path(copy).write_bytes(content)
    folder = _under(root, job.folder)
    folder.mkdir(parents=True, exist_ok=True)
    options: dict[str, Any] = {
        name: copies.get(value, value) if name in _PATH_OPTIONS else value
        for name, value in job.options.items()
    }
    if laws := options.get("law"):
        options["law"] = {owner: copies.get(law, law) for owner, law in laws.items()}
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


def _with_variables_filled_in(content: bytes, is_configuration: bool) -> bytes:
    """Wherever SUMO would fill them in: in a configuration's values, and in the names of outputs."""
    zipped = content.startswith(b"\x1f\x8b")
    text = (gzip.decompress(content) if zipped else content).decode(errors="surrogateescape")
    if is_configuration:
        changed = _WITH_VARIABLE.sub(lambda found: escape(_filled_in(unescape(found[1]))), text)
    elif "${" in text:
        changed = _OUTPUT.sub(lambda found: found[1] + escape(_filled_in(unescape(found[2]))), text)
    else:
        return content
    content = changed.encode(errors="surrogateescape")
    return gzip.compress(content, 1) if zipped else content


def _is_configuration(path: str) -> bool:
    with suppress(InputError):
        return path.lower().endswith("cfg") or root_of(Path(path))[0].lower().endswith("configuration")
    return False


def _filled_in(entry: str) -> str:
    """A path is then spelt as in the job's list of files."""
    value = expanded(entry)
    return str(Path(value)) if value != entry and os.path.isabs(value) else value


def _moved(output: str, root: Path) -> str:
    """The sender's folders do not exist here, and a detector needs its own to."""
    is_absolute = output.startswith("/") or PureWindowsPath(output).is_absolute()
    if not is_absolute or output.startswith(("/dev/", escape(str(root)))):
        return output
    return escape(str(_under(root, unescape(output))))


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
