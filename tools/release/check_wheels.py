"""Checks that Windows and Macs find a wheel for every requirement: python -m tools.release.check_wheels"""

import json
import subprocess
import sys
import tempfile

from tools.release.requirements import SUMO_PACKAGES, SYSTEMS, requirements


def resolved(system: str, python: str) -> dict[str, str]:
    """The release of each package that pip would install there."""
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--report=-"]
        command += ["--only-binary=:all:", f"--target={target}", f"--python-version={python}"]
        command += [f"--platform={SYSTEMS[system].wheel_platform}", *map(str, requirements(system))]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise SystemExit(f"{system}, Python {python}: {done.stderr}")
    packages = (each["metadata"] for each in json.loads(done.stdout)["install"])
    return {each["name"].lower().replace("_", "-"): each["version"] for each in packages}


def main() -> None:
    for system in sys.argv[1:] or [name for name in SYSTEMS if name != "Linux"]:
        packages = resolved(system, "3.11")
        sumo = {name: packages[name] for name in sorted(SUMO_PACKAGES & packages.keys())}
        if len(set(sumo.values())) != 1:
            raise SystemExit(f"{system} would mix releases of SUMO: {sumo}")
        print(f"{system}: {len(packages)} wheels, with {', '.join(sumo)} at {sumo['traci']}")


if __name__ == "__main__":
    main()
