"""Chromium, driven by Playwright, for the benchmark and the tests of the HTML page."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

LAPTOP = {"width": 1366, "height": 768}
READY = 'body[aria-busy="false"]'
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def chromium_path() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    if chromium_path() is None:
        raise RuntimeError("Chromium is not on the PATH. On Debian, run: apt-get install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()
