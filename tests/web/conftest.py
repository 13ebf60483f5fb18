import signal

import pytest
from app_pages import opened, started

PATIENCE = 120_000  # ms; a plan on a busy machine


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    with started(tmp_path_factory.mktemp("app")) as running:
        yield running
        running.process.send_signal(signal.SIGINT)
        assert running.process.wait(60) == 0
    assert not running.stored()


@pytest.fixture(scope="module")
def first_tab(browser, app):
    """A tab is slow to open, so the tests share one. A console message or a request elsewhere is a complaint."""
    context, complaints = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error.message))
    context.on("request", lambda request: request.url.startswith((app.address, "data:")) or complaints.append(request))
    yield context.new_page(), complaints
    context.close()


@pytest.fixture
def page(first_tab, app):
    """The page as a new user finds it. Any complaint fails the test."""
    tab, complaints = first_tab
    complaints.clear()
    yield opened(tab, app)
    titles = {one.title() for one in tab.context.pages}
    for other in tab.context.pages[1:]:
        other.close()
    assert (titles, complaints) == ({"wearcast"}, [])
