"""Makes result folders, and never over an earlier one."""

import errno
import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from platoon_traci.errors import InputError, RunError

FORMAT_VERSION = 2


def new_folder(out: Path | None, label: str) -> Path:
    """`out`, which must be new or empty, or else a new folder under results/ named after `label`."""
    try:
        if out is not None:
            out = out.expanduser()
            if out.exists() and (not out.is_dir() or any(out.iterdir())):
                raise InputError(
                    f"--out {out} exists and is no empty folder. Choose another: nothing is overwritten."
                )
            out.mkdir(parents=True, exist_ok=True)
            return out.absolute()
        Path("results").mkdir(exist_ok=True)
        safe_label = re.sub(r"[^\w.-]+", "-", label)[:80]
        stem = f"{datetime.now():%Y%m%d-%H%M%S}-{safe_label}"
        for attempt in count(1):
            folder = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
        return folder.absolute()
    except OSError as error:
        kind = RunError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(
            f"Cannot make the result folder {out or 'under results/'}: {error.strerror}. "
            "Choose another with --out."
        ) from None


def read_versioned(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """The JSON file that describes a folder of that `kind`, unless a later release wrote it."""
    try:
        content = json.loads(path.read_bytes())
        version = int(content["format_version"])
    except OSError as error:
        raise InputError(
            f"{path.parent} is no {kind} folder: cannot read its {path.name} ({error.strerror})."
        ) from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} does not describe a {kind}: {error!r}.") from None
    if version > newest:
        raise InputError(f"{path.parent} has format version {version}. Upgrade platoon-traci to open it.")
    return content


def write_json(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as file:
        file.write(json.dumps(content, indent=2, allow_nan=False) + "\n")


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A text file that replaces `path` in one move, so that a kill leaves either the old or the new one."""
    draft = path.with_suffix(".unfinished")
    try:
        # The text may hold a path that is no valid Unicode.
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        _replace(path, draft)
    finally:
        draft.unlink(missing_ok=True)


def _replace(path: Path, draft: Path) -> None:
    """Windows refuses while any program has the file open, as a virus scanner does for a moment."""
    for _ in range(20):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.1)
    draft.replace(path)
