"""Runs the tests with every requirement at its lower bound, and the oldest SUMO that any system gets.

python -m tools.release.check_oldest VENV_FOLDER [PYTEST_ARGUMENT ...]
"""

import os
import subprocess
import sys
from pathlib import Path

from tools.release.requirements import ROOT, requirements


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    folder = Path(sys.argv[1]).absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    bounded = requirements("macOS 14 arm64", "cluster", "mpc", "rl", "video", "test")
    oldest = [str(requirement).replace(">=", "==") for requirement in bounded]
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*install, *oldest, "editables"], check=True)
    subprocess.run([*install, "--no-deps", "--editable", ROOT], check=True)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    sys.exit(subprocess.run([python, "-m", "pytest", *sys.argv[2:]], cwd=ROOT, env=environment).returncode)


if __name__ == "__main__":
    main()
