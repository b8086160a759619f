"""The largest inputs that are accepted. Each lies well above real use, and is checked before a run."""

MAX_VEHICLES = 100_000  # in the platoon of `simulate`
MAX_STEPS = 100_000_000
MAX_RECORDED_ROWS = 2_000_000_000  # about 200 GB
MAX_DELAYED_MESSAGES = 20_000_000  # vehicles × steps of delay, or vehicles × the window of ψ
MAX_FILE_BYTES = 200_000_000  # a trace, a study or a .sumocfg; SUMO reads networks and routes itself
MAX_STUDY_RUNS = 100_000
MAX_STILL_SECONDS = 3600  # in which nothing moves, in a scenario that has no end
