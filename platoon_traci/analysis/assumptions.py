"""What a verdict takes for granted, in words."""

from platoon_traci.analysis.linearise import LinearLaw
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.verdict import Kind
from platoon_traci.inputs.settings import DEFAULT_ACCELERATION_LIMIT


def assumptions(
    kind: Kind, settings: AnalyzeSettings, step: float, at_step: bool, linears: list[LinearLaw], speed: float
) -> tuple[str, ...]:
    limits = f"+{settings.max_accel:g} and −{settings.max_decel or DEFAULT_ACCELERATION_LIMIT:g} m/s²"
    radio = [
        f"a delay of {settings.delay:g} s" if settings.delay else "no delay",
        f"{100 * settings.loss:g}% loss" if settings.loss else "no loss",
        f"a lag of {settings.lag:g} s" if settings.lag else "no lag",
    ]
    if settings.loss and settings.loss_burst:
        radio[1] += f" in bursts of {settings.loss_burst:g}"
    if settings.message_rate:
        radio.insert(2, f"{settings.message_rate:g} messages a second")
    shared = ("identical cars with exact sensors", ", ".join(radio))
    if kind == "simulated":
        start = f"{settings.vehicles} cars that start in steady driving at {speed:g} m/s"
        return (
            *shared,
            start,
            f"a step of {step:g} s, seed {settings.seed}, and limits of {limits}",
            "only the head motions that were tried",
        )
    time = "continuous time" + (f", and a step of {step:g} s" if at_step else "")
    unlimited = f"no car reaches a limit of speed or of acceleration ({limits})"
    if kind == "proved" or linears[0].exact:
        return *shared, time, unlimited
    low, high = min(each.speed for each in linears), max(each.speed for each in linears)
    speeds = f"{low:g} m/s" if low == high else f"{len(linears)} speeds from {low:g} to {high:g} m/s"
    return *shared, time, unlimited, f"small motions about steady driving at {speeds}"
