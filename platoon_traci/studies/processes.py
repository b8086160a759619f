"""Starts, feeds and ends worker processes.

libsumo holds one simulation in a process, and can take that process down, so no run happens in ours.
multiprocessing is no fit: it imports the user's script again, and one crash breaks its whole pool.
"""

import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from platoon_traci.studies.job import Job, Outcome
from platoon_traci.worlds.sumo.connection.program import APART

# A process can die through no fault of its run, as when memory runs short.
_ATTEMPTS = 2
# Every core has a run of its own already.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform_here(jobs: list[Job], processes: int) -> Generator[Outcome, None, None]:
    """The outcomes, as they come. Closing the generator ends every process."""
    workers, threads = Workers(), ThreadPoolExecutor(processes)
    finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        for job in jobs:
            threads.submit(workers.perform, job).add_done_callback(finished.put)
        for _ in jobs:
            yield _next_of(finished).result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()
        threads.shutdown()


def _next_of(finished: "queue.SimpleQueue[Future[Outcome]]") -> Future[Outcome]:
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=0.2)  # on Windows, Ctrl-C cannot end a wait


class Workers:
    """Gives each calling thread a process, and starts one when none is idle."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def perform(self, job: Job) -> Outcome:
        error = "The study was stopped."
        for _ in range(_ATTEMPTS):
            try:
                worker = self._take()
            except OSError as failure:
                return Outcome(job.id, f"Cannot start a process: {failure.strerror}.")
            if worker is None:
                break
            if job.out is not None:
                shutil.rmtree(job.out, ignore_errors=True)  # what an earlier attempt left
            outcome = worker.ask(job)
            with self._lock:
                self._busy.remove(worker)
                # SUMO keeps state in its process, so each of its runs gets a new one.
                if outcome is not None and not job.uses_sumo and not self._closed:
                    self._idle.append(worker)
                    return outcome
            error = worker.end()
            if outcome is not None:
                return outcome
        return Outcome(job.id, error)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().end()

    def _take(self) -> "_Worker | None":
        with self._lock:
            if self._closed:
                return None
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
            return worker


class _Worker:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="platoon-traci-"))
        # It can import what we can, and its temporary files go where we can remove them.
        ours = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "TMPDIR": str(self._scratch)}
        with (self._scratch / "output").open("ab") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "platoon_traci.studies.worker", str(self._scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=_ONE_THREAD | dict(os.environ) | ours,
                **APART,
            )

    def ask(self, job: Job) -> Outcome | None:
        """None if the process died."""
        assert self._process.stdin
        assert self._process.stdout
        try:
            os.truncate(self._scratch / "output", 0)
            self._process.stdin.write(json.dumps(vars(job)).encode() + b"\n")
            self._process.stdin.flush()
            return Outcome(**json.loads(self._process.stdout.readline()))
        except (OSError, ValueError):
            # Its pipe closes a moment before its exit status is there.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(timeout=2)
            return None

    def kill(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def end(self) -> str:
        """Clear the process away, and say how it ended."""
        self.kill()
        self._process.communicate()
        status = self._process.returncode
        how = f"ended with status {status}" if status >= 0 else f"died: {signal.strsignal(-status)}"
        last_words = ""
        with suppress(OSError, IndexError), (self._scratch / "output").open("rb") as output:
            output.seek(max(output.seek(0, os.SEEK_END) - 500, 0))
            last_words = (
                f" Its last output: {output.read().decode(errors='replace').strip().splitlines()[-1]}"
            )
        shutil.rmtree(self._scratch, ignore_errors=True)
        return f"The run's process {how}.{last_words}"
