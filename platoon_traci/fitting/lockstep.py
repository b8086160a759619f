"""Runs many of SciPy's searches side by side, so that one simulation answers a question of each.

A search calls its function and waits, so each gets a thread. Only the caller's thread ever simulates.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

Question = TypeVar("Question")
Answer = TypeVar("Answer")
Found = TypeVar("Found")


def in_lockstep(
    searches: Sequence[Callable[[Callable[[Question], Answer]], Found]],
    answer_all: Callable[[list[Question]], list[Answer]],
) -> list[Found]:
    """What each search returns. Each is called with a function by which it asks."""
    questions: list[SimpleQueue[Question | None]] = [SimpleQueue() for _ in searches]
    answers: list[SimpleQueue[Answer | None]] = [SimpleQueue() for _ in searches]

    def run(number: int) -> Found:
        def ask(question: Question) -> Answer:
            questions[number].put(question)
            if (answer := answers[number].get()) is None:
                raise CancelledError
            return answer

        try:
            return searches[number](ask)
        finally:
            questions[number].put(None)

    with ThreadPoolExecutor(len(searches)) as pool:
        try:
            running = list(range(len(searches)))
            futures = [pool.submit(run, number) for number in running]
            while asked := {n: question for n in running if (question := questions[n].get()) is not None}:
                running = list(asked)
                for number, answer in zip(running, answer_all(list(asked.values())), strict=True):
                    answers[number].put(answer)
        finally:  # after a fault or Ctrl-C, this ends the searches that still wait
            for each in answers:
                each.put(None)
    return [future.result() for future in futures]
