"""What a verdict takes for granted, in words."""

from platoon_traci.analysis.linear.engines import engines_of
from platoon_traci.analysis.linear.sight import SteadySight
from platoon_traci.analysis.verdict.judge import Judge, Kind
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT


def _seconds(name: str, values: tuple[float, ...]) -> str:
    low, high = min(values), max(values)
    if low < high:
        return f"{name}s from {low:.3g} to {high:.3g} s"
    return f"a {name} of {high:g} s" if high else f"no {name}"


def assumptions(judge: Judge, kind: Kind) -> tuple[str, ...]:
    settings, linears, step, mixed = judge.settings, judge.linears, judge.settings.step, judge.mix.is_mixed
    limits = f"+{settings.max_accel:g} and −{settings.max_decel or DEFAULT_ACCELERATION_LIMIT:g} m/s²"
    lags, dead_times = zip(*engines_of(settings, settings.vehicles, settings.seed), strict=True)
    radio = [
        f"a delay of {settings.delay:g} s" if settings.delay else "no delay",
        f"{100 * settings.loss:g}% loss" if settings.loss else "no loss",
        _seconds("lag", lags),
        *([_seconds("dead time", dead_times)] if any(dead_times) else []),
    ]
    if settings.loss and settings.loss_burst:
        radio[1] += f" in bursts of {settings.loss_burst:g}"
    if settings.beacon_rate:
        radio.insert(2, f"{settings.beacon_rate:g} messages a second")
    if settings.channel != "ideal":
        radio[1] = f"the losses of {settings.channel}" + f" and {radio[1]}" * bool(settings.loss)
    cars = "cars that differ only in their law and engine" if mixed else "identical cars"
    noisy = settings.gap_noise or settings.speed_noise or any(each.noisy for each in linears)
    shared = [f"{cars}, with {'their noise left out' if noisy else 'exact sensors'}", ", ".join(radio)]
    if any(each.human for each in linears):
        shared.append("human drivers send nothing, and have no lag")
    if any(each.uses_traffic or (each.uses_psi and settings.psi_source == "traffic") for each in linears):
        whose = {"all": "all cars", "equipped": "equipped cars", "roadside": "the roadside"}
        every = f", every {settings.psi_period:g} s" if settings.psi_period else ""
        shared.append(
            f"news of {SteadySight.of(settings).reach:g} m ahead from {whose[settings.traffic_source]}{every}"
        )
    if kind == "simulated":
        start = f"{settings.vehicles} cars that start in steady driving at {judge.speed:g} m/s"
        return (
            *shared,
            start,
            f"a step of {step:g} s, seed {settings.seed}, and limits of {limits}",
            "only the head motions that were tried",
        )
    time = "continuous time" + (f", and a step of {step:g} s" if judge.at_step else "")
    time = f"a step of {step:g} s" if mixed else time
    unlimited = f"no car reaches a limit of speed or of acceleration ({limits})"
    if kind == "proved" or all(each.same_at_any_speed for each in linears):
        return *shared, time, unlimited
    low, *others = sorted({each.speed for each in linears})
    speeds = f"{len(others) + 1} speeds from {low:g} to {others[-1]:g} m/s" if others else f"{low:g} m/s"
    return *shared, time, unlimited, f"small motions about steady driving at {speeds}"
