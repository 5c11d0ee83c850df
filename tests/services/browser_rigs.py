"""The system's Chromium, and a kiosk's own web server."""

import contextlib
import functools
import http.server
import re
import shutil
import threading
from pathlib import Path

import pytest
from conftest import enroll_spoken, require, require_module
from service_rigs import PATIENCE

from edgekws import Vocabulary

require_module("aiohttp")
playwright = require_module("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=1000 * PATIENCE)

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    require(CHROMIUM is not None, "needs chromium")
    with playwright.sync_playwright() as driver:
        flags = [f"--disable-{feature}" for feature in OFFLINE.split()]
        chromium = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def tab(browser):
    """As wide as a small phone. A script error, a broken policy or an outside request fails the test."""
    page, faults = browser.new_page(viewport={"width": 340, "height": 700}, reduced_motion="reduce"), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on("request", lambda sent: re.match(r"(blob:)?http://127\.0\.0\.1:", sent.url) or faults.append(sent.url))
    yield page
    page.close()
    assert not faults


def button(tab, name):
    return tab.get_by_role("button", name=name, exact=True)


def visit(tab, server):
    tab.goto(server.url)
    expect(tab.locator("#vocabulary")).not_to_be_empty()


@contextlib.contextmanager
def kiosk_site(folder):
    """Makes the example's vocabulary in `folder`/cafe. Yields the origin, and a way to set the device's port."""
    enroll_spoken(Vocabulary(folder / "cafe"), "coffee", "tea", "yes please", "go back")
    example = (Path(__file__).parents[2] / "examples" / "kiosk.html").read_text()
    assert example.count(":8750") == 1
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as site:
        threading.Thread(target=site.serve_forever, args=(0.02,), daemon=True).start()
        try:
            origin = f"http://127.0.0.1:{site.server_port}"
            yield origin, lambda port: (folder / "index.html").write_text(example.replace(":8750", f":{port}"))
        finally:
            site.shutdown()
