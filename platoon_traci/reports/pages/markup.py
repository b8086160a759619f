"""Fills the templates, and writes report.html. Users' text is escaped, and stays text."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from platoon_traci.results.folder import replacing
from platoon_traci.results.wording import number
from platoon_traci.version import __version__

_FOLDER = Path(__file__).parent / "templates"


class TextTable(NamedTuple):
    """Rows of texts, for the macro `show` of parts.html."""

    header: list[str]
    rows: list[Any]
    numbers_from: int = 1  # this column and those after it are aligned right
    bars: bool = False  # whether each row ends in a count, which gets a bar
    title: str = ""
    folded: bool = False


def render(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(version=__version__, **content)


def write_page(folder: Path, template: str, **content: Any) -> Path:
    """Render templates/TEMPLATE, which extends base.html, to report.html in one move."""
    with replacing(page := folder / "report.html") as file:
        file.write(render(template, **content))
    return page


def script_content(name: str) -> dict[str, Any]:
    """For a page that runs templates/NAME: the script, and the hash that allows it and no other."""
    script = (_FOLDER / name).read_text(encoding="utf-8")
    digest = b64encode(sha256(script.encode()).digest()).decode()
    return {"script": Markup(script), "script_hash": f"'sha256-{digest}'"}


def _prose(text: str) -> Markup:
    """A message quotes a command between backticks."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "prose": _prose}
    return templates
