"""The largest inputs that are accepted. Each lies well above real use, and is checked before a run."""

MAX_VEHICLES = 100_000  # in the platoon of `simulate`
MAX_STEPS = 100_000_000
MAX_RECORDED_ROWS = 2_000_000_000  # about 200 GB
MAX_DELAYED_MESSAGES = 20_000_000  # vehicles × steps of delay, or vehicles × the window of ψ
MAX_FILE_BYTES = 200_000_000  # a trace or a study; networks and routes may have any size
MAX_CONFIGURATION_BYTES = 5_000_000  # a .sumocfg
MAX_XML_TAG_BYTES = 20_000_000  # one tag or comment
MAX_XML_DEPTH = 100  # of elements, and of includes
MAX_XML_ENTITY_CHARACTERS = 10_000
MAX_STUDY_RUNS = 100_000
MAX_STILL_SECONDS = 3600  # in which nothing moves, in a scenario that has no end
MAX_QUIET_SECONDS = 43_200  # in which no vehicle enters or leaves, in a scenario that has no end
