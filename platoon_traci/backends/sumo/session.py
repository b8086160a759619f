"""One SUMO simulation that we start and end: in this process, or over the socket for the GUI."""

import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from platoon_traci.backends.sumo import installation
from platoon_traci.backends.sumo.console import native_output_to
from platoon_traci.backends.sumo.link import Link
from platoon_traci.errors import InputError, RunError, WindowClosed

_SECONDS_TO_EXIT = 10
_LOG_TAIL_BYTES = 20_000
# SUMO's sublane model says this at every step of any vehicle that TraCI has ever commanded. It is harmless.
_NOISE = b"Lane change model did not provide a reason"


class Session:
    """`label` names the input in messages. What SUMO prints is kept, and `close` copies it to `log_to`."""

    def __init__(
        self, arguments: list[str], label: str, *, gui: bool = False, binary: Path | None = None
    ) -> None:
        self._label, self._gui = label, gui
        self.log_to: Path | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._api: Any = None
        self._resources = ExitStack()
        self._log = self._resources.enter_context(tempfile.TemporaryFile("a+b"))  # noqa: SIM115
        try:
            with self.explained():
                # libsumo holds one simulation in a process, and the user's script may be running one.
                if gui or binary is not None or installation.import_libsumo().isLoaded():
                    self.link = self._start_program(arguments, binary)
                else:
                    self.link = self._start_library(arguments)
                self.version: str = self._api.getVersion()[1].removeprefix("SUMO ")
        except BaseException:
            self.close()
            raise

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn SUMO's exceptions into ours, with SUMO's own words."""
        try:
            yield
        except Exception as error:
            if type(error).__name__ in ("TraCIException", "FatalTraCIError") or isinstance(
                error, ConnectionError
            ):
                raise self._failure(error) from None
            raise

    def close(self) -> None:
        api, self._api = self._api, None
        try:
            if api is not None:
                with suppress(Exception):  # SUMO may be gone already
                    api.close(wait=False) if self._process else api.close()
            if self._process is not None:
                self._end_process(self._process, _SECONDS_TO_EXIT if api else 0)
            if self.log_to is not None and not self._log.closed and self._log.seek(0, os.SEEK_END):
                self._log.seek(0)
                with self.log_to.open("wb") as copy:
                    copy.writelines(line for line in self._log if _NOISE not in line)
        finally:
            self._resources.close()

    def _start_library(self, arguments: list[str]) -> Link:
        self._resources.enter_context(installation.own_environment())
        self._resources.enter_context(native_output_to(self._log))
        self._api = installation.import_libsumo()
        self._api.start(["sumo", *arguments])
        return Link(self._api)

    def _start_program(self, arguments: list[str], binary: Path | None) -> Link:
        from traci.connection import Connection

        from platoon_traci.backends.sumo.socket_link import SocketLink

        if self._gui:
            installation.require_display()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        arguments = [word for word in arguments if not word.startswith("--remote-port=")]
        self._process = subprocess.Popen(
            [
                installation.program("sumo-gui" if self._gui else "sumo", binary),
                *arguments,
                f"--remote-port={port}",
            ],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            env=os.environ | ({} if binary else installation.environment()),
            start_new_session=True,  # Ctrl-C reaches only us, and we end SUMO in good order
        )
        while self._api is None:
            try:
                self._api = Connection("127.0.0.1", port, self._process, None, False)
            except ConnectionError:
                if self._process.poll() is not None:
                    raise
                time.sleep(0.02)
        return SocketLink(self._api)

    @staticmethod
    def _end_process(process: "subprocess.Popen[bytes]", patience: float) -> int:
        try:
            return process.wait(patience)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def _failure(self, error: Exception) -> Exception:
        status = None
        if self._process is not None and type(error).__name__ != "TraCIException":
            status = self._end_process(self._process, _SECONDS_TO_EXIT)
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES, 0))
        printed = self._log.read().decode(errors="replace")
        if missing := installation.missing_library(printed):
            return missing
        if "unable to open display" in printed:
            return InputError(f"--gui cannot open the display {os.environ.get('DISPLAY')}. Leave out --gui.")
        # An error's further lines are indented.
        words = [
            " ".join(text.split()) for text in re.findall(r"^Error: (.*(?:\n .*)*)", printed, re.MULTILINE)
        ]
        if status is None and str(error) not in ("Process Error", ""):
            words.append(" ".join(str(error).split()))
        if words:
            return InputError(f"SUMO cannot run {self._label}: {' '.join(list(dict.fromkeys(words))[:5])}")
        if self._gui and status == 0:
            return WindowClosed()
        ending = f"was killed by signal {-status}" if status and status < 0 else f"stopped ({error})"
        return RunError(f"SUMO {ending} while running {self._label}.")
