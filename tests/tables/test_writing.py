import codecs
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.tables.writing import write_table

NAMES = ["007", "NA", "=1+1", "-5", "@x", "+7", 'a,"b"', "two\nlines", "Гиб"]
TABLE = pd.DataFrame({"element": NAMES, "life": [np.inf, np.nan, -0.1, *range(6)], "governing": True, "note": ""})


def test_csv_is_verbatim_but_for_the_guard_and_marked_for_excel(tmp_path):
    write_table([TABLE[:4], TABLE[4:]], tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"element,life")
    back = pd.read_csv(tmp_path / "out.csv", dtype={"element": str}, keep_default_na=False, na_values={"life": ""})
    guarded = ["007", "NA", "'=1+1", "'-5", "'@x", "'+7", *NAMES[6:]]
    pd.testing.assert_frame_equal(back, TABLE.assign(element=guarded))


def test_printed_csv_has_no_mark(capsys):
    write_table(TABLE.tail(1))
    assert capsys.readouterr().out == "element,life,governing,note\nГиб,5,True,\n"


def test_in_xlsx_names_are_text_cells(tmp_path):
    write_table(TABLE, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in NAMES]
    assert [cell.value for cell in sheet["B"][1:4]] == ["inf", None, -0.1]


def test_parquet_and_json_keep_every_cell(tmp_path):
    write_table([TABLE[:4], TABLE[4:]], tmp_path / "out.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), TABLE)
    write_table(TABLE, tmp_path / "out.json")
    rows = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert [row["element"] for row in rows] == NAMES
    assert [row["life"] for row in rows[:3]] == ["inf", None, -0.1]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet", ".json"])
def test_a_failure_midway_leaves_the_old_result(tmp_path, suffix):
    def pieces():
        yield TABLE
        raise InputError("the second part is bad")

    path = tmp_path / f"out{suffix}"
    path.write_text("old")
    with pytest.raises(InputError, match="second part"):
        write_table(pieces(), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(("name", "cause"), [("out.doc", "must end in"), ("no/out.csv", "does not exist")])
def test_bad_paths(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_table(TABLE, tmp_path / name)
