"""SUMO as a process of its own, which never outlives ours."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

# Its input ends when we die, however that happens. SUMO itself would wait for a client for ever.
_WATCHDOG = """
import os, sys
if not sys.stdin.read():
    getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
"""
# With these, Ctrl-C reaches only us, and we end the process in good order.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


class SumoProgram:
    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        log: IO[bytes],
        stdin: int = subprocess.DEVNULL,
    ) -> None:
        self.process = subprocess.Popen(
            command, stdin=stdin, stdout=log, stderr=log, env=environment, **APART
        )
        try:
            self._watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(self.process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **APART,
            )
        except BaseException:
            self._kill()
            raise

    def end(self, patience: float) -> int | None:
        """Wait that long for it to exit, and give its status. None says that it had to be killed."""
        try:
            return self.process.wait(patience)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if self._watchdog.returncode is None:
                self._kill()
                self._watchdog.communicate(b"dismissed")

    def _kill(self) -> None:
        # The whole group, since the program may be a launcher, as the `sumo` of a Python environment is.
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
