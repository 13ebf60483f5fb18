import pandas as pd
import pytest
from workbooks import workbook_of

import wearcast
from wearcast import InputError, ReadOptions

WELDS = """\
Элемент;Наработка, ч;Результат УЗК;Дефект;Ремонт
С1;150000;годен;нет;
С1;200000;годен;нет;
С2;150000;не годен;трещина;да
С2;200000;годен;нет;
С3;150000;годен;нет;
С3;200000;не годен;трещина;
"""
PUMPS = "element,time,s1,s2,s3,failed\na,1,5.1,7,1.5,\na,2,5.4,x,1.7,\na,3,,,,yes\nb,1,5.0,7,1.1,\nb,2,5.2,8,1.4,\n"


@pytest.fixture
def log(read):
    return lambda content, **options: read(content, **{"initial": None, "limit": None} | options)


def test_a_weld_log_gives_lives_from_its_rate_of_defects(log):
    fleet = log(WELDS, horizon=25_000)
    rows = wearcast.make_forecaster("auto").fit(fleet).predict(fleet).table().set_index("element")
    assert rows.status.to_dict() == {"С1": "act", "С2": "act", "С3": "at-limit"}
    # Two defects in 500,000 sound hours give a median of 173,000 h if the rate is constant; ageing shortens it.
    assert 40_000 < rows.life_q50["С1"] == rows.life_q50["С2"] < 173_000
    assert not fleet.doubtful.any()


@pytest.mark.parametrize("header", ["Result", "UT", "Status"])
def test_pass_and_fail_are_read_under_any_header_and_a_blank_is_no_pass(log, header):
    fleet = log(f"Weld,Hours,{header}\nA,10,Pass\nB,10,FAIL\nC,10,pass\nC,20,\n")
    assert (fleet.defect.tolist(), fleet.failed.any()) == ([False, True, False], False)
    assert fleet.doubtful.tolist() == [False, False, True]
    assert "row 5: no result" in fleet.note[2]


@pytest.mark.parametrize("words", ["OK NOK", "ACC REJ", "good reject", "годен брак"])
def test_other_verdicts_are_read_and_a_log_may_hold_nothing_but_failed_tests(log, words):
    passed, failed = words.split()
    assert log(f"weld,hours,result\nA,1,{passed}\nB,1,{failed}\n").defect.tolist() == [False, True]
    assert log(f"weld,hours,result,RT\nA,1,{passed},\nB,1,{passed},{failed}\n").defect.tolist() == [False, True]
    assert log(f"weld,hours,result\nA,1,{failed}\n").defect.all()


@pytest.mark.parametrize(
    "word", ["F", "no", "yes", "нет", "не прошел", "not to spec", "not tested", "no access", "n/a"]
)
def test_a_result_that_is_no_clear_pass_is_a_doubt(log, word):
    fleet = log(f"weld,hours,result\nA,1,pass\nB,1,no defects\nC,1,fail\nD,1,pass\nE,1,pass\nF,1,{word}\n")
    assert (fleet.doubtful.tolist(), fleet.defect.sum()) == ([False] * 5 + [True], 1)


def test_beside_wear_a_failed_test_that_is_not_read_is_a_doubt(read):
    fleet = read("element,time,value,UT result\nA,1,19.9,pass\nB,1,19.9,fail\n")
    assert fleet.doubtful.tolist() == [False, True]
    assert '--columns "defect=UT result"' in fleet.note[1]


def test_a_status_that_is_not_known_to_mean_running_is_a_doubt(log):
    fleet = log("element,time,status\na,5,failed\nb,5,Running\nc,5,seized\nd,5,в работе\n")
    assert (fleet.failed.tolist(), fleet.doubtful.tolist()) == ([True] + [False] * 3, [False, False, True, False])


@pytest.mark.parametrize(
    "content",
    [
        "element,time,failed,replaced\nx,1000,yes,yes\nx,300,yes,\n",
        "element,time,result,repaired\nx,1000,fail,yes\nx,1000,fail,\n",
    ],
    ids=["the hours may start again", "a retest"],
)
def test_damage_that_may_have_come_after_its_mend_is_a_doubt(log, content):
    assert log(content).doubtful.all()


def test_defects_at_a_first_inspection_of_unknown_age_are_not_dropped_in_silence(log, caplog):
    wearcast.make_forecaster("weibull").fit(log("weld,date,result\nA,2010-05-20,fail\nB,2010-05-20,pass\n"))
    assert "1 defects or failures stand at age 0" in caplog.text


def test_signals_are_read_with_their_gaps_and_a_bad_cell_names_its_row(log):
    fleet = log(PUMPS, signals="s1,...,s3")
    assert (fleet.log.names, fleet.has_wear) == (("s1", "s2", "s3"), False)
    assert pd.DataFrame(fleet.log.signals).count().tolist() == [4, 3, 4]
    assert "row 3: 'x' under 's2' is not a number" in fleet.note[0]


@pytest.mark.parametrize(
    ("signals", "names"),
    [("t08,...,t11,x", ("t08", "t09", "t10", "t11", "x")), (["a", "a", 3], ("a", "3")), (None, ())],
)
def test_a_list_of_signals_may_be_shortened(signals, names):
    assert ReadOptions(signals=signals).signals == names


@pytest.mark.parametrize(
    "options", [{"signals": "a,...,b"}, {"signals": "s1,..."}, {"signals": "a", "covariates": "a"}]
)
def test_a_list_of_signals_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError, match="signal"):
        ReadOptions(**options)


def test_numbers_that_change_but_are_not_read_bar_ok_until_they_are_named(log):
    content = "element,time,noise,bore,failed\na,1,5.1,80,\na,2,5.4,80,\nb,1,5.0,90,\nb,2,5.9,90,\n"
    fleet = log(content)
    assert fleet.doubtful.all()
    assert "'noise' looks like readings" in fleet.note[0]
    assert "bore" not in fleet.note[0]
    assert not log(content, ignore="noise").doubtful.any()
    assert not log(content, signals="noise").doubtful.any()
    assert log(content.replace("bore", "thickness"), signals="noise").doubtful.all()


@pytest.mark.parametrize(
    ("content", "options"),
    [("element,time,S,defect\na,1,19,no\n", {"limit": 16}), ("element,time,S,limit,defect\na,1,19,16,no\n", {})],
)
def test_a_table_with_a_limit_is_never_taken_for_a_log(log, content, options):
    with pytest.raises(InputError, match="no column 'value'"):
        log(content.replace("S", "Messung"), **options)


def test_a_sheet_of_events_beside_readings_is_no_log(log):
    sheets = {"UT": [["element", "time", "value", "limit"], ["a", 5, 19, 16]]}
    sheets["Leaks"] = [["element", "time", "event"], ["a", 6, "failure"]]
    assert log(workbook_of(**sheets), name="plant.xlsx").has_wear


def test_a_log_among_files_of_readings_is_refused():
    walls = pd.DataFrame({"element": ["a"], "time": 5, "value": 19, "limit": 16})
    with pytest.raises(InputError, match=r"table 2: has no readings, but table 1 has; .*--events"):
        wearcast.read_fleet([walls, pd.DataFrame({"element": ["a"], "time": 6, "failed": "yes"})])


@pytest.mark.parametrize(("content", "options"), [(WELDS, {}), (PUMPS, {"signals": "s1,s3"})])
def test_a_saved_layout_reads_the_same_records(log, tmp_path, content, options):
    direct = log(content, **options)
    wearcast.check(tmp_path / "fleet.csv", save_layout=tmp_path / "layout.yaml", **options)
    again = log(content, layout=tmp_path / "layout.yaml")
    assert (again.log.names, again.log.kind.tolist()) == (direct.log.names, direct.log.kind.tolist())
    assert again.note.tolist() == direct.note.tolist()


def test_check_tells_that_nothing_has_failed():
    found = wearcast.check(pd.DataFrame({"element": ["a"], "time": 5, "failed": "no"})).findings
    assert found.finding.str.contains("no failure is on record").all()
    assert found.level.tolist() == ["doubtful"]
