"""What the page is given to show, and what its fields stand for."""

import asyncio
import shlex
import time
from importlib.resources import files

import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.report.call import command_line
from wearcast.runtime.progress import watching
from wearcast.tables.roles import ROLES
from wearcast.web import uploads as uploads_module
from wearcast.web.form import Form
from wearcast.web.preview import preview
from wearcast.web.roles import RoleChange, RoleChoice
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


@pytest.fixture
def answer(uploads, upload):
    """Preview files, then press the button of the first question that gives this answer, and preview them again."""

    def call(named, value, **fields):
        tokens = {name: upload(name, content) for name, content in named.items()}
        before = preview(Form(files=list(tokens.values()), **fields), uploads)
        question = before.questions[0]
        remedy, chosen = next(one for one in question.remedies if one.value == value), []
        table = next(table for table in before.tables if table.name == question.table)
        columns = [RoleChoice(key=column.key, role=column.role) for column in table.columns]
        for key in remedy.keys:
            chosen = RoleChange(
                key=key, role=value, chosen=chosen, columns=columns, understood=table.understood
            ).applied()
        answers = {tokens[question.file]: {remedy.field: value} if remedy.field else {"roles": chosen}}
        return before, preview(Form(files=list(tokens.values()), answers=answers, **fields), uploads)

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
    assert dict(table.rows[1].findings)["doubtful"].startswith("Tube 2 / 2: ")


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


def test_an_open_question_is_shown_once_and_its_remedy_keeps_the_other_readings(answer):
    content = "CML,Hours,Thickness,Zq\nA,10,19,18.5\nA,20,18,16.5\n"
    before, after = answer({"a.csv": WALLS.replace("A", "C"), "b.csv": content}, "value", limit="16")
    assert [(one.file, one.stops) for one in before.questions] == [("b.csv", False)]
    assert (before.problem, before.warnings, after.questions) == (None, [], [])
    assert [column.role for column in after.tables[1].columns] == ["element", "time", "value", "value"]


def test_a_remedy_for_a_table_that_is_not_understood_names_all_its_readings(answer):
    before, after = answer({"a.csv": "CML,TAR 2012 a,TAR 2012 b,TAR 2020\nA,9.1,8.8,8.5"}, "value")
    assert (before.questions[0].stops, before.layout) == (True, "")
    assert (after.problem, roles(after)) == (None, ["element", "value", "value", "value"])


def test_bare_numbers_in_headers_become_times_by_the_answer(answer):
    _, after = answer({"a.csv": "CML,1,2,3\nA,9.1,8.8,8.5"}, "time")
    assert [(one.time, one.value) for one in after.tables[0].read_as.first] == [
        ("1", "9.1"),
        ("2", "8.8"),
        ("3", "8.5"),
    ]


def test_a_column_that_the_saved_layout_has_never_seen_is_a_question(show, answer):
    files = {"l.yaml": show(WALLS, limit="16").layout, "next.csv": "element,time,value,Crew\nA,30,17,x\n"}
    before, after = answer(files, "ignored")
    assert (roles(before)[-1], before.limit, before.findings["doubtful"]) == ("unknown", 16, 1)
    assert (after.questions, after.limit, "doubtful" in after.findings) == ([], 16, False)
    assert "Crew: {role: ignored}" in after.layout
    assert "only a layout" in show({"l.yaml": files["l.yaml"]}).problem.text


def test_a_criterion_that_another_file_reads_is_no_question(show):
    criteria = "wall: {initial: 20, limit: 16}\nstrain: {initial: 0, limit: 1}"
    tables = {"a.csv": "element,time,wall,Zq\nA,10,19,0.1\n", "b.csv": "element,time,strain\nA,10,0.1\n"}
    assert "matches no column" in show({"c.yaml": criteria, "a.csv": tables["a.csv"]}).questions[0].text
    assert not any("matches no column" in one.text for one in show({"c.yaml": criteria, **tables}).questions)


def test_a_covariate_of_one_file_is_not_demanded_of_another(uploads, upload):
    first, second = upload("a.csv", "element,time,value,Zs\nC,10,19,x\nD,10,18,y\n"), upload("b.csv", WALLS)
    answers = {first: {"roles": [{"key": "Zs", "role": "covariate"}]}}
    shown = preview(Form(files=[first, second], answers=answers, limit="16"), uploads)
    assert (shown.problem, shown.readings, roles(shown)[-1]) == (None, 6, "covariate")


def test_the_released_fields_answer_for_every_file(show):
    files = {"a.csv": "CML;Date;Zq;Crew\nA;01/02/2015;6,475;x", "b.csv": "CML;Date;Zq\nA;01/02/2020;6,375"}
    shown = show(files, roles={"Zq": "value", "Crew": "ignored"}, decimal="comma", date_order="day-first")
    assert (shown.problem, shown.questions) == (None, [])
    assert [(table.read_as.times, table.read_as.values) for table in shown.tables] == [
        ("1 Feb 2015", ["6.475"]),
        ("1 Feb 2020", ["6.375"]),
    ]


def test_hours_that_start_again_at_a_renewal_are_shown_as_the_file_has_them(show):
    content = "element,time,value,renewed\nA,10,19,\nA,20,18,\nA,30,17,\nA,5,19.5,yes\nA,15,19,\n"
    assert [one.time for one in show(content, limit="16").tables[0].read_as.first] == ["10", "20", "30", "5", "15"]


def test_every_role_of_the_commands_is_offered(show):
    assert {role.name for role in show(WALLS).listed_roles if role.offered} == {
        *ROLES,
        "covariate",
        "signal",
        "ignored",
    }


@pytest.mark.parametrize(
    ("role", "expected"),
    [
        ("group", {"When": "date", "Zq": "group"}),  # it passes on
        ("time", {"Unit": "group", "Zq": "time"}),  # a table has one kind of clock
        ("element", {"Unit": "group", "When": "date", "CML": "element", "Zq": "element"}),
        ("limit", {"Unit": "group", "When": "date", "Tmin": "limit", "Zq": "limit"}),
    ],
)
def test_a_role_is_taken_from_another_column_only_if_it_cannot_be_shared(role, expected):
    shown = {"CML": "element", "Unit": "group", "When": "date", "S": "value", "Tmin": "limit", "Zq": "unused"}
    columns = [RoleChoice(key=key, role=held) for key, held in shown.items()]
    chosen = RoleChange(key="Zq", role=role, chosen=columns[1:3], columns=columns).applied()
    assert {choice.key: choice.role for choice in chosen} == expected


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
