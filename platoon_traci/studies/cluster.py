"""Performs jobs on Dask distributed, whose workers need not share a disk with the user."""

import dataclasses
import tempfile
import uuid
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from platoon_traci.errors import InputError, RunError
from platoon_traci.studies import shipping
from platoon_traci.studies.identity import program_digest
from platoon_traci.studies.job import Job, Outcome
from platoon_traci.studies.processes import Workers
from platoon_traci.version import __version__

_CONNECT_SECONDS = 10


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client of an address or a cluster. The user's own client is used as it is, and left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the project\'s folder: pip install ".[cluster]"'
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not scheduler:
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {scheduler}: no Dask scheduler answers there ({error}).") from None
    with client:
        yield client


def perform_on(client: Any, jobs: list[Job]) -> Generator[Outcome, None, None]:
    """The outcomes, as they come. Closing the generator stops the runs that are left."""
    from distributed import as_completed

    sweep = uuid.uuid4().hex
    files: dict[str, Any] = {}
    waiting: dict[Any, Job] = {}
    try:
        with warnings.catch_warnings():
            # As a task, a file stays with the scheduler for workers that come later. Scattered, it would
            # be lost with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            for job in jobs:
                for path, digest in job.files.items():
                    if digest not in files:
                        content = shipping.read_for_shipping(path, digest)
                        files[digest] = client.submit(bytes, content, key=f"file-{sweep}{digest}")
                contents = [files[digest] for digest in job.files.values()]
                task = _Task(shipping.portable(job), program_digest())
                waiting[client.submit(task, *contents, key=f"run-{sweep}{job.id}")] = job
        for future in as_completed(list(waiting), loop=client.loop):
            yield _received(future, waiting.pop(future))
            future.release()
    finally:
        if client.status == "running":
            with suppress(Exception):
                client.cancel([*waiting, *files.values()])


def _received(future: Any, job: Job) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome, archive = future.result()
    except CancelledError as error:
        raise RunError(f"The Dask scheduler was lost, or cancelled the study: {error}") from None
    except KilledWorker:
        return Outcome(job.id, "Each Dask worker that took this run died.")
    except Exception as error:
        return Outcome(job.id, f"On the cluster: {error!r}")
    if archive is not None and job.out is not None:
        shipping.unpack_folder(archive, Path(job.out))
    return outcome


class _Task:
    """What a Dask worker calls. It leaves no file and no process behind."""

    def __init__(self, job: Job, program: str) -> None:
        self._job, self._program = job, program

    def __call__(self, *contents: bytes) -> tuple[Outcome, bytes | None]:
        if self._program != program_digest():
            problem = (
                f"A worker's platoon-traci ({__version__}) or SUMO differs from yours. Install the same."
            )
            return Outcome(self._job.id, problem), None
        with tempfile.TemporaryDirectory(prefix="platoon-traci-") as scratch:
            root, out = Path(scratch).resolve() / "files", Path(scratch, "result")
            job = shipping.unpack(self._job, list(contents), root)
            outcome = _perform_while_wanted(dataclasses.replace(job, out=job.out and str(out)))
            if outcome.error is not None:
                outcome = Outcome(job.id, outcome.error.replace(str(root), ""))
            return outcome, shipping.pack_folder(out, root) if out.exists() else None


def _perform_while_wanted(job: Job) -> Outcome:
    """Dask cannot stop a running task, and only marks it as cancelled when its client is gone."""
    from distributed import get_worker

    worker, workers = get_worker(), Workers()
    task = worker.state.tasks.get(worker.get_current_task())
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(workers.perform, job)
            while wait([running], timeout=0.5).not_done:
                if task is None or task.state == "cancelled":
                    workers.close()
            return running.result()
        finally:
            workers.close()
