"""Opens pages in headless Chromium. Use it with `from tests.browser import browser  # noqa: F401`.

`browser` only reads a page. `tab` also moves the mouse and presses keys in it.
"""

import base64
import json
import os
import select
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


def _chromium(folder):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    command = [program, *_OFFLINE.split(), f"--user-data-dir={folder / 'chromium'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # as root it does not start otherwise
    return command


@pytest.fixture
def browser(tmp_path):
    """A function from an HTML file to its Page, which also saves a screenshot if given a path for one."""
    program = _chromium(tmp_path)

    def open_page(path, screenshot=None):
        command = [*program, "--dump-dom"]
        if screenshot:
            command += [f"--screenshot={screenshot}", "--window-size=1000,2400"]
        done = subprocess.run([*command, path.absolute().as_uri()], capture_output=True, timeout=120)
        assert done.returncode == 0, done.stderr
        assert b"Content Security Policy" not in done.stderr, "the page asked for something outside itself"
        return Page(done.stdout.decode())

    return open_page


class Tab:
    """Speaks the DevTools protocol through pipes. `problems` and `requests` gather what a page caused."""

    def __init__(self, folder):
        self.problems, self.requests = [], []
        self._unread, self._calls, self._session = b"", 0, {}
        # Chromium wants the pipes as descriptors 3 and 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null', "sh", *_chromium(folder)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(
            [*command, "--remote-debugging-pipe", "about:blank"], bufsize=0, **pipes
        )
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **parameters):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        answer = self._wait_for("id", self._calls)
        assert "error" not in answer, answer
        return answer["result"]

    def _wait_for(self, key, value):
        while True:
            while b"\0" not in self._unread:
                assert select.select([self._process.stdout], [], [], 120)[0], "Chromium does not answer"
                chunk = self._process.stdout.read(1 << 20)
                assert chunk, "Chromium has ended"
                self._unread += chunk
            text, _, self._unread = self._unread.partition(b"\0")
            message = json.loads(text)
            method = message.get("method")
            if method in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"):
                self.problems.append(message["params"])
            elif method == "Network.requestWillBeSent":
                self.requests.append(message["params"]["request"]["url"])
            if message.get(key) == value:
                return message

    def open(self, path, width=1000, height=900, theme="light"):
        self.problems, self.requests = [], []
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": theme}])
        self.call("Page.navigate", url=path.absolute().as_uri())
        self._wait_for("method", "Page.loadEventFired")

    def value(self, expression):
        """What a JavaScript expression gives, once the page has painted all that it was asked to."""
        painted = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
        script = f"{painted}.then(() => ({expression}))"
        answer = self.call("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_until(self, condition):
        assert any(self.value(f"Boolean({condition})") for _ in range(600)), (condition, self.problems)

    def box(self, selector):
        """Scrolls to an element, and gives its `left`, `top`, `width` and `height` in the window."""
        element = f"document.querySelector({json.dumps(selector)})"
        self.value(f"{element}.scrollIntoView({{block: 'nearest'}})")
        return self.value(f"{element}.getBoundingClientRect().toJSON()")

    def drag(self, selector, *points):
        """Presses at the first point and lets go at the last. They count from the element's corner."""
        box = self.box(selector)
        points = points or [(box["width"] / 2, box["height"] / 2)]
        moves = [("mousePressed", points[0]), *(("mouseMoved", point) for point in points[1:])]
        for kind, (x, y) in [*moves, ("mouseReleased", points[-1])]:
            place = {"x": box["left"] + x, "y": box["top"] + y}
            held = int(kind != "mouseReleased")
            self.call(
                "Input.dispatchMouseEvent", type=kind, button="left", buttons=held, clickCount=1, **place
            )

    click = drag

    def press(self, key, **details):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, **details)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))

    def close(self):
        with self._process:  # it ends when its pipes close
            pass


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    if os.name != "posix":
        pytest.skip("The pipes to Chromium need a POSIX shell")
    opened = Tab(tmp_path_factory.mktemp("tab"))
    yield opened
    opened.close()
