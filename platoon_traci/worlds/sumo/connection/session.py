"""One SUMO simulation that we start and end: in this process, in a window's, or over the socket."""

import os
import re
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from platoon_traci.errors import InputError, RunError, WindowClosed
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.console import native_output_to
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.connection.program import SumoProgram
from platoon_traci.worlds.sumo.connection.window import (
    FatalTraCIError,
    Remote,
    TraCIException,
    WindowLink,
    serve,
)

_SECONDS_BETWEEN_TRIES = 0.02
_SECONDS_TO_CLOSE_A_VIEW = 3
_SECONDS_TO_ANSWER = 5
_SECONDS_TO_FINISH = 600  # SUMO writes some outputs only when it closes
_LOG_TAIL_BYTES = 20_000
# SUMO's sublane model says this at every step of any vehicle that TraCI has ever commanded. It is harmless.
_NOISE = b"Lane change model did not provide a reason"
# What SUMO prints as it closes a simulation in good order. It translates the first, and may omit the other.
_FAREWELL = re.compile(r"^(Simulation ended at time|Performance:)", re.MULTILINE)


class Session:
    """`label` names the input in messages. What SUMO prints is kept, and `close` copies it to `log_to`."""

    def __init__(
        self, arguments: list[str], label: str, *, gui: bool = False, binary: Path | None = None
    ) -> None:
        self._label, self._gui = label, gui
        self.log_to: Path | None = None
        self._program: SumoProgram | None = None
        self._api: Any = None
        self._pipe: Any = None  # to the process of libsumo's window
        self._had_view = False
        self._resources = ExitStack()
        self._log = self._resources.enter_context(tempfile.TemporaryFile("a+b"))  # noqa: SIM115
        try:
            with self.explained():
                self.link = self._start(arguments, binary)
                self.version: str = self.link.api.getVersion()[1].removeprefix("SUMO ")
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

    @property
    def closes_while_idle(self) -> bool:
        """Over the socket, a window that the user closes freezes until we end the connection."""
        return self._pipe is not None

    def has_window(self) -> bool:
        """Whether the user has yet to close it."""
        with suppress(FatalTraCIError):
            is_running = self._program is not None and self._program.process.poll() is None
            return is_running and (self._pipe is None or self._api.isLoaded())
        return False

    def close(self) -> None:
        api, self._api = self._api, None
        try:
            self._end(api)
            if self.log_to is not None and not self._log.closed and self._log.seek(0, os.SEEK_END):
                self._log.seek(0)
                with self.log_to.open("wb") as copy:
                    copy.writelines(line for line in self._log if _NOISE not in line)
        finally:
            self._resources.close()

    def _end(self, api: Any) -> None:
        patience = 0
        try:
            with suppress(Exception):  # SUMO may be gone already
                if self._program is None:
                    api.close()
                elif self._pipe is not None:
                    with self._pipe:
                        self._pipe.send((("isLoaded",), [()], {}))  # a paused window does not answer
                        patience = _SECONDS_TO_FINISH if self._pipe.poll(_SECONDS_TO_ANSWER) else 0
                else:
                    api._socket.settimeout(_SECONDS_TO_ANSWER)
                    api.close(wait=False)
                    patience = _SECONDS_TO_FINISH
        finally:
            if self._program is not None:
                self._program.end(patience)

    def _start(self, arguments: list[str], binary: Path | None) -> SumoLink:
        """The socket comes last, since SUMO then listens on every interface until we have connected."""
        if self._gui:
            installation.require_display()
        if binary is None and installation.has_library():
            if self._gui and installation.library_has_window():
                return self._start_window(arguments)
            # libsumo holds one simulation in a process, and the user's script may be running one.
            if not self._gui and not installation.import_libsumo().isLoaded():
                return self._start_library(arguments)
        return self._start_program(arguments, binary)

    def _start_window(self, arguments: list[str]) -> SumoLink:
        self._pipe, theirs = Pipe()
        command = [sys.executable, "-P", "-c", f"from {serve.__module__} import serve; serve()"]
        environment = os.environ | installation.environment() | {"PYTHONPATH": os.pathsep.join(sys.path)}
        with theirs:
            self._program = SumoProgram(command, environment, self._log, theirs.fileno())
        self._api = Remote(self._pipe)
        self._api.start(["sumo-gui", *arguments])
        while self._api.isLoaded() and not self._api.gui.getIDList():  # another thread opens the view
            time.sleep(_SECONDS_BETWEEN_TRIES)
        self._had_view = True
        return WindowLink(self._api)

    def _lost_its_view(self) -> bool:
        """Whether libsumo's window is being closed, during which any call may be refused."""
        if not self._had_view:
            return False
        deadline = time.monotonic() + _SECONDS_TO_CLOSE_A_VIEW
        with suppress(TraCIException, FatalTraCIError):
            while self._api.gui.getIDList():
                if time.monotonic() > deadline:
                    return False
                time.sleep(_SECONDS_BETWEEN_TRIES)
        return True

    def _start_library(self, arguments: list[str]) -> SumoLink:
        self._resources.enter_context(installation.own_environment())
        self._resources.enter_context(native_output_to(self._log))
        self._api = installation.import_libsumo()
        self._api.start(["sumo", *arguments])
        return SumoLink(self._api)

    def _start_program(self, arguments: list[str], binary: Path | None) -> SumoLink:
        # With LIBSUMO_AS_TRACI set, importing traci alone would leave a connection without its domains.
        installation.import_own("traci.main")
        from traci.connection import Connection

        from platoon_traci.worlds.sumo.connection.socket_link import SocketLink

        if binary is not None or not installation.has_library():
            installation.check_program(binary or Path(installation.program("sumo")))
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        arguments = [word for word in arguments if not word.startswith("--remote-port=")]
        program = installation.program("sumo-gui" if self._gui else "sumo", binary)
        environment = os.environ | ({} if binary else installation.environment())
        self._program = SumoProgram([program, *arguments, f"--remote-port={port}"], environment, self._log)
        while self._api is None:
            try:
                self._api = Connection("127.0.0.1", port, self._program.process, None, False)
            except ConnectionError:
                if self._program.process.poll() is not None:
                    raise
                time.sleep(_SECONDS_BETWEEN_TRIES)
        return SocketLink(self._api)

    def _exit_status(self, error: Exception) -> int | None:
        """That of SUMO's own process, if it has one and the error has ended it."""
        if self._program is None or (type(error).__name__ == "TraCIException" and not self._lost_its_view()):
            return None
        if self._pipe is None:
            return self._program.end(_SECONDS_TO_ANSWER)
        self._pipe.close()
        status = self._program.end(_SECONDS_TO_FINISH)
        # A window that is closed while we read from it takes its process down, once SUMO has said its last.
        was_closed = status in (-signal.SIGSEGV, -signal.SIGABRT) and _FAREWELL.search(self._printed())
        return 0 if was_closed else status

    def _printed(self) -> str:
        """The end of what SUMO has printed."""
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES, 0))
        return self._log.read().decode(errors="replace")

    def _failure(self, error: Exception) -> Exception:
        status = self._exit_status(error)
        if status is not None and status < 0:
            return RunError(f"SUMO was killed by signal {-status} while running {self._label}.")
        printed = self._printed()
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
        return RunError(f"SUMO stopped ({error}) while running {self._label}.")
