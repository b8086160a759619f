"""The process that performs runs. It reads a job from each line of its input, and answers with a line."""

import json
import os
import queue
import shutil
import signal
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from platoon_traci import bundled
from platoon_traci.errors import InputError, RunError
from platoon_traci.plugins import loading
from platoon_traci.reports.result import Result
from platoon_traci.runs.observer import Observer, SilentObserver
from platoon_traci.runs.recording import TOTALS
from platoon_traci.studies.identity import content_digest, source_digest
from platoon_traci.studies.job import Job, Outcome, prepare, settings_of

# These grow with the platoon, and a table has no column for them.
_UNTABULATED = ("peak_error_by_pair", "platoon_seconds_by_size")


def main(scratch: str) -> None:
    # The pipes move to descriptors of their own, out of reach of what a law or SUMO prints.
    jobs, answers = open(os.dup(0), encoding="utf-8"), open(os.dup(1), "w", encoding="utf-8")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.dont_write_bytecode = True  # beside a law's own modules
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, waiting, scratch), daemon=True).start()
    while True:
        print(_answer(Job(**json.loads(waiting.get()))), file=answers, flush=True)


def _listen(jobs: TextIO, waiting: "queue.SimpleQueue[str]", scratch: str) -> None:
    for line in jobs:
        waiting.put(line)
    # The input ends when the sweep does, even by kill -9. The group includes a SUMO on the socket.
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _answer(job: Job) -> str:
    try:
        result = _perform(job)
        summary = result.summary
        metrics = {name: value for name, value in summary["metrics"].items() if name not in _UNTABULATED}
        metrics |= {name: _rows(result, name) for name in TOTALS if "scenario" in job.options}
        outcome = Outcome(job.id, None, metrics, summary.get("warnings", []), summary.get("instability"))
        return json.dumps(asdict(outcome), allow_nan=False)
    except Exception as error:
        known = isinstance(error, InputError | RunError)
        return json.dumps(asdict(Outcome(job.id, str(error) if known else repr(error))))
    finally:
        _forget_law(job)


def _rows(result: Result, table: str) -> list[list[Any]]:
    rows = (row.values() for stretch in result.stretches(table) for row in stretch.to_pylist())
    return [[round(value, 4) if isinstance(value, float) else value for value in row] for row in rows]


def _forget_law(job: Job) -> None:
    """What a law's modules remember of one run must not reach the next."""
    loading.forget_files()
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in job.files:
            del sys.modules[name]


def _perform(job: Job) -> Result:
    os.chdir(job.folder)
    _check_files(job)
    if job.out is None:
        result = prepare(settings_of(job.options)).execute(SilentObserver(), "summary")
    else:
        result = prepare(settings_of(job.options | {"out": job.out})).execute(Observer())
    _check_files(job)
    return result


def _check_files(job: Job) -> None:
    """A run must not be filed under the identity of files that it did not read."""
    for path, digest in job.files.items():
        if not os.path.isfile(path) or content_digest(Path(path)) != digest:
            raise RunError(f"{path} changed while the study ran. Start the study again.")
    ours = bundled.plugin_files()
    for name, digest in job.bundled_plugins.items():
        if name not in ours or source_digest(ours[name]) != digest:
            raise RunError(f"The bundled {name} here differs from the one that the study started with.")


if __name__ == "__main__":
    main(sys.argv[1])
