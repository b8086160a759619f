"""Reads XML in another process where the parser of this one would crash.

That is so in conda's Python on Windows once a script has imported libsumo first, since Python then finds the
older libexpat.dll that lies among SUMO's libraries.
"""

import functools
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from platoon_traci.errors import RunError

Reader = TypeVar("Reader", bound=Callable[..., Any])

_CHILD = """
import pickle, sys
read, arguments = pickle.load(sys.stdin.buffer)
try:
    outcome = read(*arguments)
except Exception as error:
    outcome = error
pickle.dump(outcome, sys.stdout.buffer)
"""


def with_sound_parser(read: Reader) -> Reader:
    """Its arguments and its result must be fit for pickle."""

    @functools.wraps(read)
    def here_or_elsewhere(*arguments: Any) -> Any:
        if not _parser_is_sumos():
            return read(*arguments)
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps((here_or_elsewhere, arguments)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        if done.returncode:
            raise RunError("Python's XML parser does not work. Try `import pyexpat` before `import libsumo`.")
        if isinstance(outcome := pickle.loads(done.stdout), Exception):
            raise outcome
        return outcome

    return cast(Reader, here_or_elsewhere)


def _parser_is_sumos() -> bool:
    if sys.platform != "win32":
        return False
    import ctypes

    try:
        import pyexpat  # noqa: F401
    except ImportError:
        return "libsumo" in sys.modules
    windows, name = ctypes.WinDLL("kernel32"), ctypes.create_unicode_buffer(32768)
    windows.GetModuleHandleW.restype = ctypes.c_void_p
    if library := windows.GetModuleHandleW("libexpat.dll"):
        windows.GetModuleFileNameW(ctypes.c_void_p(library), name, len(name))
    return (
        "libsumo" in sys.modules
        and bool(name.value)
        and Path(name.value).parent != Path(sys.base_prefix, "Library", "bin")
    )
