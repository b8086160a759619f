"""Rebuilds each bundled scenario's network from the sources beside it.

python -m tools.generators.build_networks
"""

import os
import re
import subprocess
from pathlib import Path

from platoon_traci import bundled
from platoon_traci.worlds.sumo.connection import installation


def build(configuration: Path, network: Path) -> None:
    command = [installation.program("netconvert"), "-c", str(configuration), "-o", str(network)]
    subprocess.run(command, check=True, env=os.environ | installation.environment())
    # netconvert's header holds the time and this machine's paths.
    header = f"<!-- Built from {configuration.name}: netconvert -c {configuration.name} -->"
    text = re.sub(r"<!--.*?-->", header, network.read_text(encoding="utf-8"), count=1, flags=re.DOTALL)
    network.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for source in sorted(bundled.SCENARIOS.glob("*/*.netccfg")):
        build(source, source.with_suffix(".net.xml"))
