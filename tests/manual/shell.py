"""Runs a page's command lines. One of a program that is not known here fails.

These are only checked for their options and files, and not run: installation, pytest, the tools for
developers, which take minutes, and whatever needs a screen or a cluster.
"""

import re
import shlex
import subprocess
import tomllib
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module

import typer

from platoon_traci import bundled
from platoon_traci.cli.app import app
from tests.manual.examples import ROOT
from tests.manual.stand_ins import PLACEHOLDERS, provide

# Added after a command's own options, so they win.
SHORTENING = {
    "run": ["--end", "3", "--no-report"],
    "simulate": ["--end", "3", "--no-report"],
    "analyze": ["--vehicles", "3"],
    "tune": ["--effort", "4"],
    "fit": ["--no-report"],
    "sweep": ["--dry-run"],
    "compare": ["--dry-run"],
    "replay": ["--begin", "1", "--end", "1.5"],
}
OTHER_PEOPLES_PACKAGES = {"stable-baselines3", "git+URL"}


def run_lines(text, *, shorten):
    for line in text.replace("\\", "/").splitlines():
        for command in re.split(r"&&|;", re.sub(r"(^|\s)#.*", "", line)):
            words = [PLACEHOLDERS.get(word, word) for word in shlex.split(command) if word != "&"]
            while words and re.match(r"[A-Z_]+=", words[0]):
                del words[0]
            if not words:
                continue
            program, arguments = re.sub(r"^\.venv/(bin|Scripts)/", "", words[0]), words[1:]
            if program == "platoon-traci":
                _platoon_traci(arguments, shorten)
            else:
                assert program in _OTHERS, f"no way to run or check `{program}`"
                _OTHERS[program](arguments)


@cache
def _program():
    return typer.main.get_command(app)


def _platoon_traci(arguments, shorten):
    if ">" in arguments:
        *arguments, _, target = arguments
        with open(target, "w", encoding="utf-8") as file, redirect_stdout(file):
            return _platoon_traci(arguments, shorten)
    provide(" ".join(arguments))
    name, *options = arguments
    if "--gui" in options or "--scheduler" in options:
        _program().commands[name].make_context(name, options)
        return None
    if not options and name in (*SHORTENING, "report"):  # the text only names the command
        arguments = [name, "--help"]
    elif shorten:
        ours = arguments.index("--") if "--" in arguments else len(arguments)
        arguments = [*arguments[:ours], *SHORTENING.get(name, ()), *arguments[ours:]]
    status = _program().main(arguments, "platoon-traci", standalone_mode=False)
    assert not status, f"status {status} from: {shlex.join(arguments)}"
    return None


def _netgenerate(arguments):
    subprocess.run([bundled.sumo_home() / "bin/netgenerate", *arguments], check=True)


def _script(arguments):
    source = (ROOT / arguments[0]).read_text(encoding="utf-8")
    assert [word for word in arguments[1:] if word[0] == "-" and word.lstrip("-") not in source] == []


def _python(arguments):
    if arguments[0] == "-m":
        module = arguments[1].replace(".", "/")
        arguments = [module + ("/__main__.py" if (ROOT / module).is_dir() else ".py"), *arguments[2:]]
    _script(arguments)


def _pip(arguments):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = {re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]}
    assert arguments[0] == "install"
    for word in set(arguments[1:]) - {"--no-deps"} - OTHER_PEOPLES_PACKAGES:
        if ours := re.fullmatch(r"\.(?:\[(.+)\])?", word):
            assert not ours[1] or set(ours[1].split(",")) <= set(project["optional-dependencies"])
        else:
            name, _, version = word.partition("==")
            assert name in required
            assert not version or any(each.startswith(word) for each in project["dependencies"]), word


def _pytest(arguments):
    assert all((ROOT / word).exists() for word in arguments if word.startswith("tests"))


def _system_packages(arguments):
    assert arguments[:2] == ["apt-get", "install"]
    assert set(arguments[2:]) <= set(re.findall(r"[\w+-]+", (ROOT / "tools/setup.sh").read_text()))


def _dask(arguments):
    import_module(f"distributed.cli.dask_{arguments[0]}").main.make_context("dask", arguments[1:])


_OTHERS = {
    "netgenerate": _netgenerate,
    "python": _python,
    "sh": _script,
    "powershell": lambda arguments: _script(arguments[arguments.index("-File") + 1 :]),
    "pip": _pip,
    "pytest": _pytest,
    "sudo": _system_packages,
    "dask": _dask,
}
