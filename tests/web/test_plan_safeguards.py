"""What keeps a plan on the page from misleading: its limit, its being up to date, a restart of the app, and Stop."""

import re
import shlex
import socket
import threading
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import uvicorn
from app_pages import add, cells, download, enter, make_plan, press, reading, report_of, walls
from playwright.sync_api import expect

import wearcast
from wearcast.models.linear import Linear
from wearcast.report import writing
from wearcast.report.workbook.book import write_workbook
from wearcast.runtime.progress import Stopped, stopping_when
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
    report_of(page)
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


def test_costs_overrides_and_an_earlier_plan_give_what_the_shown_command_gives(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("walls.csv").write_text(WALLS)
    wearcast.plan("walls.csv", limit=16, model="linear", report="walls-plan.xlsx")
    files = {
        "walls-plan.xlsx": Path("walls-plan.xlsx").read_bytes(),
        "decided.csv": b"element,action,reason\nA,replace-now,<b>cracked</b> support",
        "prices.csv": b"element,failure_cost\nZ,9000",
    }
    add(page, {"walls.csv": WALLS} | files)
    assert page.locator("#files small").all_inner_texts() == [" earlier plan", " overrides", " costs"]
    enter(page, "limit", "16")
    page.get_by_text("Costs, budget").click()
    for field, text in {"replacement_cost": "1 000", "failure_cost": "5000", "inspection_cost": "9,5"}.items():
        page.fill(f"[name={field}]", text)
    for count, problem in (
        ("1,5", "must be a whole number"),
        ("1", re.compile(r"^prices.csv, row 2: the element 'Z'")),
    ):
        page.fill("[name=inspections]", count)
        page.get_by_role("button", name="Make the plan").click()
        expect(page.locator("#run-problem")).to_contain_text(problem)
    files["prices.csv"] = files["prices.csv"].replace(b"Z", b"A")
    add(page, {"prices.csv": files["prices.csv"]})
    press(page, "Replace the earlier one")

    report = make_plan(page)
    assert report.locator("#table tr:has(.override) td:first-child").all_inner_texts() == ["A"]
    card = report.locator("#detail").inner_text()
    for said in (
        "<b>cracked</b> support",
        "own verdict: run on",
        "In the earlier plan",
        "Consequence 9,000",
    ):
        assert said in card
    name, book = download(page, "workbook")
    for file, content in files.items():
        Path(file).write_bytes(content)
    command = shlex.split(page.inner_text("#command"))
    assert {"--previous", "--overrides", "--costs", "--inspections", "9.5"} < set(command)
    assert cli(*command[1:], "--model", "linear").status == 0
    assert cells(book) == cells(Path(name).read_bytes())

    page.get_by_role("button", name="Remove walls.csv").click()
    assert "Most inspections (1)" in page.inner_text("#file-problem")
    assert page.input_value("[name=failure_cost]") == ""


def test_stop_leaves_the_workbook_unfinished_and_no_file(page, app, monkeypatch):
    reached, resumed, workers, finished = threading.Event(), threading.Event(), [], []

    def held_up(content, path):
        workers.append(threading.current_thread())
        reached.set()
        resumed.wait(60)
        finished.append(write_workbook(content, path))

    monkeypatch.setattr(writing, "write_workbook", held_up)
    add(page, {"walls.csv": walls("element;time;value;limit", extra=lambda wall: ";16")})
    with page.expect_response("**/runs") as started:
        page.get_by_role("button", name="Make the plan").click()
    assert reached.wait(60)
    folder = app.folder / started.value.json()["token"]
    assert (folder / "walls-plan.html").exists()
    with page.expect_response("**/stop"):
        page.get_by_role("button", name="Stop").click()
    resumed.set()
    workers[0].join()
    run = page.request.get(f"{app.address}runs/{folder.name}").json()
    assert (run["problem"]["text"], run["results"]) == ("the plan was stopped", {})
    assert (finished, list(folder.iterdir())) == ([], [])


@pytest.mark.parametrize("fits", [1, 4], ids=["in the first of three parameters", "in the report's backtest"])
def test_a_stop_during_a_fit_lets_no_other_begin(tmp_path, monkeypatch, fits):
    begun, fit = [], Linear.fit_predictor
    monkeypatch.setattr(Linear, "fit_predictor", lambda *arguments: begun.append(arguments) or fit(*arguments))
    rows = [(name, age, part, 20 - age / 9) for name in "AB" for age in (5, 10, 15, 20) for part in "xyz"]
    table = pd.DataFrame(rows, columns=["element", "time", "parameter", "value"])
    with pytest.raises(Stopped), stopping_when(lambda: len(begun) >= fits):
        wearcast.plan(table, limit=16, model="linear", report=tmp_path / "plan.html")
    assert (len(begun), list(tmp_path.iterdir())) == (fits, [])
