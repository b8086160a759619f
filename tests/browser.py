"""Opens pages in headless Chromium. Use it with `from tests.browser import browser  # noqa: F401`."""

import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

_OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --enable-logging=stderr"
)


class Page(HTMLParser):
    """What the browser made of a page: its `text`, and its `elements` as (tag, attributes)."""

    def __init__(self, document):
        super().__init__()
        self.text, self.elements = "", []
        self.feed(document)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


@pytest.fixture
def browser(tmp_path):
    """A function from an HTML file to its Page, which also saves a screenshot if given a path for one."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")

    def open_page(path, screenshot=None):
        command = [program, *_OFFLINE.split(), f"--user-data-dir={tmp_path / 'chromium'}", "--dump-dom"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # as root it does not start otherwise
        if screenshot:
            command += [f"--screenshot={screenshot}", "--window-size=1000,2400"]
        done = subprocess.run([*command, path.absolute().as_uri()], capture_output=True, timeout=120)
        assert done.returncode == 0, done.stderr
        assert b"Content Security Policy" not in done.stderr, "the page asked for something outside itself"
        return Page(done.stdout.decode())

    return open_page
