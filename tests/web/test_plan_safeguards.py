"""What keeps a plan on the page from misleading: its limit, its being up to date, a restart of the app, and Stop."""

import socket
import threading
from functools import partial
from types import SimpleNamespace

import pytest
import uvicorn
from app_pages import add, enter, make_plan, reading, walls
from playwright.sync_api import expect

import wearcast
from wearcast.models.linear import Linear
from wearcast.report import writing
from wearcast.web import runs
from wearcast.web.routes import make_app

WALLS = walls("element;time;value")


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    """The app in this process, so that it can plan by the quick straight line, be held up, and restart at once."""
    with socket.create_server(("127.0.0.1", 0)) as listener, pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "plan", partial(wearcast.plan, model="linear"))
        port = listener.getsockname()[1]

        def restart():
            app.folder = tmp_path_factory.mktemp("app")
            app.routes = make_app(app.folder, port)

        async def serve(scope, receive, send):
            await app.routes(scope, receive, send)

        app = SimpleNamespace(address=f"http://127.0.0.1:{port}/", restart=restart)
        restart()
        server = uvicorn.Server(uvicorn.Config(serve, log_config=None, ws="none", lifespan="off"))
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        yield app
        server.should_exit = True
        thread.join()


def test_a_typed_limit_is_refused_if_no_wall_can_have_it_and_never_wins_or_loses_in_silence(page):
    add(page, {"walls.csv": WALLS})
    enter(page, "limit", "-7")
    assert "the limit is -7, but a wall fails before it is gone" in page.inner_text("#read-problem")
    page.fill("[name=limit]", "0")
    page.get_by_role("button", name="Make the plan").click()
    expect(page.locator("#run-problem")).to_contain_text("the limit is 0, but a wall")

    add(page, {"limits.yaml": "wall: {limit: 15}"})
    enter(page, "limit", "16")
    assert page.inner_text("#overruled") == "the given limit, 16, replaces the 15 that the criteria give for 'wall'"
    add(page, {"more.csv": walls("element;time;value;limit", "D", lambda wall: ";17")})
    assert "16, is not used where the column 'limit' has its own, such as 17" in page.inner_text("#overruled")


def test_only_a_change_makes_a_plan_stale_and_a_restart_withdraws_it_with_its_settings(page, app):
    add(page, {"walls.csv": WALLS})
    enter(page, "limit", "16")
    page.get_by_text("Costs, budget").click()
    page.fill("[name=budget]", "1")
    make_plan(page)
    page.get_by_role("button", name="Add another").click()
    page.get_by_label("Overhaul 2").fill("9")
    assert page.is_visible("#stale")
    page.get_by_label("Overhaul 2").fill(" ")
    assert not page.is_visible("#stale")
    with reading(page):
        page.reload()
    assert (page.is_visible("[name=budget]"), page.is_visible("#stale")) == (True, False)

    old = app.address + page.locator("#get-xlsx[href]").get_attribute("href")
    app.restart()
    downloads = []
    page.once("download", lambda download: downloads.append(download))
    page.get_by_role("link", name="Download the workbook").click()
    expect(page.locator("#restarted")).to_be_visible()
    assert (page.is_visible("#step-result"), page.input_value("[name=budget]"), downloads) == (False, "", [])
    assert page.request.get(old).text().endswith("make the plan again.")

    add(page, {"walls.csv": WALLS})
    page.fill("[name=budget]", "2")
    page.fill("[name=risk]", "30")
    app.restart()
    page.reload()
    expect(page.locator("#restarted")).to_be_visible()
    assert (page.input_value("[name=budget]"), page.input_value("[name=risk]")) == ("", "5")


def test_costs_go_with_the_files_that_they_were_given_for(page):
    add(page, {"walls.csv": WALLS})
    page.get_by_text("Costs, budget").click()
    page.fill("[name=inspections]", "2")
    page.get_by_role("button", name="Remove walls.csv").click()
    assert "Most inspections (2)" in page.inner_text("#file-problem")
    assert page.input_value("[name=inspections]") == ""


@pytest.mark.parametrize(
    ("owner", "work", "calls"),
    [(Linear, "fit_predictor", 1), (Linear, "fit_predictor", 4), (writing, "write_workbook", 1)],
    ids=["the first of three fits", "the backtest's first fit", "the workbook, after the page"],
)
def test_stop_ends_the_work_within_a_step_and_leaves_no_file(page, app, monkeypatch, owner, work, calls):
    reached, resumed, begun, ended, real = threading.Event(), threading.Event(), [], [], getattr(owner, work)

    def held_up(*arguments):
        begun.append(threading.current_thread())
        if len(begun) == calls:
            reached.set()
            resumed.wait(60)
        ended.append(real(*arguments))
        return ended[-1]

    monkeypatch.setattr(owner, work, held_up)
    rows = (f"{name};{age};{part};{20 - age / 9:.2f};16" for name in "AB" for age in (5, 10, 15, 20) for part in "xyz")
    add(page, {"parts.csv": "\n".join(["element;time;parameter;value;limit", *rows])})
    with page.expect_response("**/runs") as started:
        page.get_by_role("button", name="Make the plan").click()
    assert reached.wait(60)
    with page.expect_response("**/stop"):
        page.get_by_role("button", name="Stop").click()
    resumed.set()
    begun[0].join()
    token = started.value.json()["token"]
    run = page.request.get(f"{app.address}runs/{token}").json()
    assert (run["problem"]["text"], run["results"], list((app.folder / token).iterdir())) == (
        "the plan was stopped",
        {},
        [],
    )
    # A fit of one parameter by the straight line is one step; a workbook is left unfinished.
    assert (len(begun), len(ended)) == (calls, calls * (owner is Linear))
