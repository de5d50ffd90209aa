"""A browser, driven by Playwright, for the benchmark and the tests of the HTML page.

It is the system's Chromium, or its Firefox if the environment has PAGE_BROWSER=firefox.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

BROWSER = os.environ.get("PAGE_BROWSER", "chromium")
LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 720}
READY = 'body[aria-busy="false"]'

_COMMANDS = {"chromium": ["chromium", "chromium-browser"], "firefox": ["firefox-esr", "firefox"]}
_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def browser_path() -> str | None:
    """Where the browser is installed, if it is."""
    return next(filter(None, map(shutil.which, _COMMANDS[BROWSER])), None)


@contextmanager
def launched() -> Iterator[Any]:
    """The running browser, without a window."""
    from playwright.sync_api import sync_playwright

    path = browser_path()
    if path is None:
        raise RuntimeError(f"{BROWSER} is not on the PATH. On Debian, run: apt-get install {_COMMANDS[BROWSER][0]}")
    with sync_playwright() as playwright:
        if BROWSER == "firefox":  # This channel speaks WebDriver BiDi, and so needs no patched build.
            browser = playwright.firefox.launch(executable_path=path, channel="moz-firefox")
        else:
            browser = playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()
