"""Shows a run in sumo-gui, and keeps the window open after it for a person at the terminal."""

from contextlib import ExitStack

from platoon_traci.runs.interruption import deferred_interrupts
from platoon_traci.runs.observer import Observer
from platoon_traci.simulation.loop import Loop
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.view.view import View

_SECONDS_BETWEEN_LOOKS = 0.2


def watch(
    loop: Loop,
    session: Session,
    resources: ExitStack,
    observer: Observer,
    colour_by: str,
    *,
    keeps_viewport: bool = False,
) -> None:
    """The wait begins when `resources` are released, so the run's results are whole by then."""
    view = View(session.link, loop.fleet, loop.log, colour_by, keeps_viewport=keeps_viewport)

    def show_the_end() -> None:
        if loop.world.finished():
            view.show(loop.now())

    def stay_open() -> None:
        if loop.world.finished() and session.has_window():
            with deferred_interrupts() as interrupted:
                how = "Close the window, or press Ctrl-C," if session.closes_while_idle else "Press Ctrl-C"
                observer.note(f"The run has ended. {how} to go on.")
                while session.has_window() and not interrupted.wait(_SECONDS_BETWEEN_LOOKS):
                    pass

    loop.after_control.append(view.show)
    loop.samplers.append(show_the_end)
    if observer.is_a_person:
        resources.callback(stay_open)
