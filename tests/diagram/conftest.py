import pytest

from benchmarks.browser import LAPTOP, READY, chromium, chromium_path
from pgmpy_bds import write_network


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the browser tests need Playwright: pip install playwright")
    if chromium_path() is None:
        pytest.skip("the browser tests need chromium on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def context(browser):
    context = browser.new_context(viewport=LAPTOP, offline=True, reduced_motion="reduce")
    context.set_default_timeout(60_000)
    return context


@pytest.fixture
def tab(context, tmp_path):
    """A tab that must never ask for anything but the test's own file, nor log anything."""
    tab, seen = context.new_page(), []
    tab.on("request", lambda request: request.url == (tmp_path / "page.html").as_uri() or seen.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda what: seen.append(what))
    yield tab
    tab.close()
    assert not seen


@pytest.fixture
def opened(tab, tmp_path):
    def opened(source, **options):
        write_network(source, tmp_path / "page.html", **options)
        tab.goto((tmp_path / "page.html").as_uri())
        tab.wait_for_selector(READY)
        return tab

    return opened
