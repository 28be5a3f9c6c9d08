"""Finding Chromium, serving the app, and using a page as a visitor would. The app's benchmark uses this too.

`python -m tests.app.browser` installs Chromium where it can.
"""

import copy
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support import until

HOW_TO_INSTALL = (
    "The browser tests need Chromium. Install your system's package (on Debian: sudo apt-get install chromium), "
    "or run: .venv/bin/playwright install --with-deps chromium"
)
# The headless shell opens a page sooner than the whole browser does.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_SECONDS = 90


def find_chromium(playwright):
    found = [*map(shutil.which, _NAMES), playwright.chromium.executable_path]
    return next((path for path in found if path and Path(path).exists()), None)


def install():
    apt = ["apt-get", "install", "-y", "-qq", "--no-install-recommends"]
    from_debian = [[["apt-get", "update", "-qq"], [*apt, "chromium-headless-shell"]], [[*apt, "chromium"]]]
    ways = from_debian if shutil.which("apt-get") and os.geteuid() == 0 else []
    ways.append([[sys.executable, "-m", "playwright", "install", "chromium"]])
    with sync_playwright() as playwright:
        for commands in ways:
            for command in () if find_chromium(playwright) else commands:
                subprocess.run(
                    command, stdout=subprocess.DEVNULL, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
                )
        if not find_chromium(playwright):
            print(HOW_TO_INSTALL, file=sys.stderr)


@contextmanager
def serving(*arguments, **options):
    """The address of a new app."""
    command = [sys.executable, "-m", "mesa_covid", "app", *map(str, arguments), "--port", "0", "--no-open"]
    with running(command, **options) as server:
        addresses = (re.search(r"http://\S+/", line) for line in server.stdout)
        yield next(filter(None, addresses))[0]


@contextmanager
def serving_with_solara(script):
    """The address of a script under Solara's own server."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def answers():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    command = [sys.executable, "-m", "solara", "run", script, "--production", "--no-open", "--host", "127.0.0.1"]
    with running([*command, "--port", str(port)], env=os.environ | {"SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False"}):
        until(answers)
        yield f"http://127.0.0.1:{port}/"


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGKILL)


class Visitor:
    """A browser context of its own. `faults` gathers console errors and requests that would leave this machine."""

    def __init__(self, browser, address, width=1366, height=768):
        self.address, self.faults = address, []
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(1000 * _SECONDS)
        expect.set_options(timeout=1000 * _SECONDS)
        self.context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), self._refuse)
        self._open_tab()

    def in_new_tab(self):
        """Another visitor, who shares this one's cache and list of faults."""
        other = copy.copy(self)
        other._open_tab()
        return other

    def _open_tab(self):
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))

    def _refuse(self, route):
        self.faults.append(f"A request for {route.request.url}")
        route.abort()

    def open(self, path=""):
        self.page.goto(self.address + path)
        return self.settled()

    def go(self, path=""):
        """Follow a link inside the app, which takes a fraction of the time of loading a page."""
        for target in ("models", path):
            if urlsplit(self.page.url).path != "/" + target.partition("?")[0]:
                before = self.page.locator("main").element_handle()
                self.page.evaluate("path => solara.router.push(path)", "/" + target)
                before.wait_for_element_state("hidden")
                self.settled()
        return self

    def follow(self, link):
        """Like `go`, but it stays on the page if only the settings differ."""
        if urlsplit(self.page.url).path != urlsplit(link).path:
            return self.go(link.removeprefix("/"))
        self.page.evaluate("link => solara.router.push(link)", link)
        return self.settled()

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})
        return self

    def settled(self):
        expect(self.page.locator("main:not([aria-busy=true])")).to_be_visible()
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.settled()

    def control(self, name):
        return self.page.locator(f".mc-control[data-name={name}]")

    def set(self, name, text):
        field = self.page.get_by_label("Seed", exact=True) if name == "seed" else self.page.locator(f"#mc-{name}")
        if not field.is_visible():
            self.page.get_by_text("more settings").click()
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(text)
        else:
            field.fill(text)
            field.blur()
        return self.settled()

    def play_past(self, day):
        self.page.get_by_role("button", name="Play", exact=True).click()
        self.page.wait_for_function(f"+document.querySelector('.mc-day').textContent.slice(4) > {day}")
        return self.press("Pause")

    def play_to_the_end(self):
        self.page.get_by_label("Playing speed").select_option("120")
        self.page.get_by_role("button", name="Play", exact=True).click()
        expect(self.page.get_by_role("button", name="Replay")).to_be_visible()
        return self.settled()

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return Path(download.value.path()).read_text("utf-8")

    def load(self, name, text):
        with self.page.expect_file_chooser() as chooser:
            self.press("Load")
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})

    @property
    def day(self):
        return int(self.page.locator(".mc-day").inner_text().split()[1])

    @property
    def command(self):
        return self.page.locator(".mc-command pre").inner_text()


def caption(visitor):
    return visitor.page.locator(".mc-curves figcaption")


def pixels(visitor, figure, colour, opacity=1):
    """How many pixels of a figure's canvas have that colour, drawn on white at this opacity."""
    count = """(canvas, wanted) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const matches = (i) => wanted.every((level, j) => Math.abs(data[i + j] - level) < 4);
        return data.filter((_, i) => i % 4 == 0 && matches(i)).length;
    }"""
    visitor.page.evaluate("new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)))")
    wanted = [opacity * level + (1 - opacity) * 255 for level in bytes.fromhex(colour[1:])]
    return visitor.page.locator(f"{figure} canvas").evaluate(count, wanted)


if __name__ == "__main__":
    install()
