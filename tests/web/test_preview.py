"""What the page is given to show, and what its fields stand for."""

import asyncio
import shlex
import time
from importlib.resources import files

import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.progress import watching
from wearcast.web import uploads as uploads_module
from wearcast.web.form import Form, command_line
from wearcast.web.preview import preview
from wearcast.web.runs import PlanRun
from wearcast.web.uploads import Uploads

WALLS = "element,time,value\nA,10,19\nA,20,18\nB,10,19.5\nB,20,19\n"


@pytest.fixture
def uploads(tmp_path):
    return Uploads(tmp_path)


@pytest.fixture
def upload(uploads):
    async def chunks(content):
        yield content if isinstance(content, bytes) else content.encode()

    return lambda name, content: asyncio.run(uploads.add(name, chunks(content)))


@pytest.fixture
def show(uploads, upload):
    def call(content, **fields):
        named = content if isinstance(content, dict) else {"walls.csv": content}
        return preview(Form(files=[upload(*file) for file in named.items()], **fields), uploads)

    return call


def roles(shown):
    return [column.role for column in shown.tables[0].columns]


def test_the_example_is_the_tutorials(root):
    for original in (root / "configs/cases/piping-register.csv", root / "configs/criteria/piping.yaml"):
        assert (files("wearcast.web") / "static/example" / original.name).read_bytes() == original.read_bytes()


def test_a_finding_far_down_a_second_file_stands_at_its_row(show):
    rows = [f"E{at // 2},{10 + 10 * (at % 2)},{19 - at % 2}" for at in range(1000)]
    rows[700] = "E350,10,lost"
    shown = show({"a.csv": WALLS, "b.csv": "\n".join(["A title", "", "element,time,value", *rows])}, limit="16")
    assert [table.name for table in shown.tables] == ["a.csv", "b.csv"]
    marked = [[(row.number, row.cells) for row in table.rows if row.findings] for table in shown.tables]
    assert marked == [[], [(704, ["E350", "10", "lost"])]]


def test_a_finding_in_a_map_of_tubes_stands_at_its_own_tube(show):
    table = show({"wall 2021-05-20.csv": "Height,Tube 1,Tube 2\n1,5.2,5.6\n2,5.1,0\n3,5.3,5.4"}, limit="3").tables[0]
    doubted = [(row.number, row.cells) for row in table.rows if "doubtful" in dict(row.findings)]
    assert (table.fixed, doubted) == (False, [(3, ["2", "5.1", "0"])])


def test_findings_that_have_no_room_are_counted(show):
    rows = [f"E{at},{age},{value}" for at in range(300) for age, value in ((10, 19), (20, "lost"), (30, 18))]
    table = show("\n".join(["element,time,value", *rows]), initial="20", limit="16").tables[0]
    assert (sum(bool(row.findings) for row in table.rows), table.more_findings) == (200, 100)


def test_a_header_that_cannot_name_its_column_gives_way_to_its_number(show):
    content = 'element,time,Zq,Zq,"S, t=5",\nA,10,19,1,2,3\nA,20,18,1,2,3\n'
    assert [column.key for column in show(content).tables[0].columns] == ["element", "time", "#3", "#4", "#5", "#6"]
    shown = show(content, roles={"#3": "value", "#6": "ignored"}, limit="16")
    assert (shown.problem, roles(shown)) == (None, ["element", "time", "value", "unused", "unused", "ignored"])


def test_a_chosen_role_is_shown_or_said_to_have_no_effect(show):
    content = 'CML,Circuit,Hours,Thickness,"Zq, bar"\nA,c,10,19,5\nA,c,20,18,5\n'
    shown = show(content, roles={"Circuit": "group", "Zq, bar": "covariate"}, limit="16")
    assert (roles(shown), shown.warnings) == (["element", "group", "time", "value", "covariate"], [])
    shown = show(content, roles={"Zq, bar": "commissioned"}, limit="16")
    assert shown.warnings == ["walls.csv: 'Zq, bar' cannot have that role in this table, so it is not used"]


def test_a_criteria_file_gives_a_role_for_each_parameter(show):
    criteria = "wall: {initial: 20, limit: 16}\nstrain: {initial: 0, limit: 1}"
    content = "element,time,wall,Zq\nA,10,19,0.1\nA,20,18,0.2\n"
    shown = show({"a.csv": content, "c.yaml": criteria}, roles={"Zq": "strain"})
    assert (shown.readings, roles(shown)) == (4, ["element", "time", "wall", "strain"])
    assert show({"a.csv": content, "c.yaml": "wall: ["}).problem.text.startswith("c.yaml, line 1: not valid YAML")
    assert "only a criteria file" in show({"c.yaml": criteria}).problem.text


def test_the_decimal_mark_is_a_question(show):
    content = "element;time;value\nA;10;1,234\nA;20;1,456\n"
    asked = show(content).problem
    assert (asked.option, asked.choices) == ("decimal", ("point", "comma"))
    assert show(content, decimal="comma").readings == 2


def test_a_slip_in_a_number_leaves_the_table_in_view(show):
    shown = show(WALLS, limit="sixteen")
    assert (shown.problem.text, roles(shown)) == (
        "--limit must be a number, got 'sixteen'",
        ["element", "time", "value"],
    )


def test_typed_numbers_are_read_as_meant_or_refused():
    form = Form(files=[], limit="0,125", initial="0", budget="1 200 000", overhauls=["2,5", "", "25 000"], risk="0.7 %")
    expected = {"initial": 0, "limit": 0.125, "overhauls": "2.5,25 000", "risk": 0.007, "budget": 1_200_000}
    assert form.plan_options() == expected
    with pytest.raises(InputError, match=r"write 25\.000 or 25000"):
        Form(files=[], overhauls=["25,000"]).plan_options()
    with pytest.raises(InputError, match="between 0 and 100%"):
        Form(files=[], risk="0").plan_options()


def test_the_command_quotes_names_and_does_not_take_one_for_a_flag(uploads, upload):
    line = command_line(uploads.find([upload("-it's $x.csv", WALLS)]), {"ignore": ["a b", "c"], "limit": -1.0})
    assert shlex.split(line)[2:] == ["./-it's $x.csv", "--ignore", "a b", "--ignore", "c", "--limit", "-1"]


def test_the_uploads_together_have_a_limit(upload, monkeypatch):
    monkeypatch.setattr(uploads_module, "MAX_TOTAL_BYTES", len(WALLS) + 1)
    upload("a.csv", WALLS)
    with pytest.raises(InputError, match="restart the app"):
        upload("b.csv", WALLS)


def test_a_stopped_plan_leaves_no_result(uploads, upload, tmp_path):
    (run := PlanRun(stopped=True)).start(Form(files=[upload("a.csv", WALLS)], limit="16"), uploads, tmp_path / "run")
    while not run.done:
        time.sleep(0.01)
    assert (run.problem.text, run.results, list((tmp_path / "run").iterdir())) == ("the plan was stopped", {}, [])


def test_a_plan_tells_its_steps_and_backtests_once_for_two_reports(root, tmp_path):
    steps, reports = [], [tmp_path / "plan.html", tmp_path / "plan.xlsx"]
    with watching(lambda *step: steps.append(step)):
        wearcast.plan(root / "data/paper-2.csv", model="linear", report=reports)
    begun = [step for step, share in steps if not share]
    assert begun == ["Reading", "Forecasting", "Planning", "Backtesting", "Writing the report"]
    assert steps[-2] == ("Backtesting", 1)
    assert all(report.exists() for report in reports)
