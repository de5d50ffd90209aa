import pytest

from benchmarks.browser import BROWSER, LAPTOP, READY, browser_path, launched
from pgmpy_bds import write_network


@pytest.fixture(scope="package")
def context():
    pytest.importorskip("playwright", reason="the browser tests need Playwright: pip install playwright")
    if browser_path() is None:
        pytest.skip(f"the browser tests need {BROWSER} on the PATH")
    with launched() as browser:
        context = browser.new_context(viewport=LAPTOP, offline=BROWSER == "chromium")
        context.set_default_timeout(60_000)
        yield context


@pytest.fixture
def tab(context, tmp_path):
    """A tab that must never ask for anything but the test's own file, nor log anything."""
    tab, seen = context.new_page(), []
    allowed = ((tmp_path / "page.html").as_uri(), "data:,")
    tab.on("request", lambda request: request.url.startswith(allowed) or seen.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda what: seen.append(what))
    yield tab
    tab.close()
    assert not seen


@pytest.fixture
def opened(tab, tmp_path):
    """Open the page of a network, or one that is written already, at an address that may hold choices."""

    def opened(source, address="", **options):
        path = tmp_path / "page.html"
        if isinstance(source, str):
            path.write_text(source, encoding="utf-8")
        else:
            write_network(source, path, **options)
        tab.goto(path.as_uri() + address)
        tab.wait_for_selector(READY)
        return tab

    return opened
