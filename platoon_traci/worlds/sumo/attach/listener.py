"""Hooks into the steps of a user's own loop."""

from collections.abc import Callable

from traci.step import StepListener


class TraciListener(StepListener):
    """`after_step` says whether to go on, which is the one safe way off traci's list during a step."""

    def __init__(self, after_step: Callable[[], bool], on_removal: Callable[[], None]) -> None:
        self._after_step, self._on_removal = after_step, on_removal

    def step(self, t: float = 0) -> bool:
        return self._after_step()

    def cleanUp(self) -> None:
        self._on_removal()
