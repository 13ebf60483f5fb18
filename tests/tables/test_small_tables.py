import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.tables.small_tables import read_rows


def read(path, text=None):
    if text is not None:
        path.write_text(text)
    return read_rows(path, ["name"], ["hours", "load"], needed=["name"])


def test_titles_blanks_and_local_numbers(tmp_path, caplog):
    rows = read(tmp_path / "t.csv", "Unit 2;;;\nName;Hours;load;laod\n1,5;12 000;0,5;\n;;;\n007;1,250;;3\n")
    assert [row.cells for row in rows] == [
        {"name": "1,5", "hours": "12000", "load": "0.5"},
        {"name": "007", "hours": "1.250"},
    ]
    assert rows[1].where.endswith("t.csv, row 5")
    assert "columns not used: 'laod'" in caplog.text


@pytest.mark.parametrize("write", ["to_excel", "to_parquet"])
def test_other_formats(tmp_path, write):
    path = tmp_path / f"t.{'xlsx' if write == 'to_excel' else 'parquet'}"
    getattr(pd.DataFrame({"name": ["007"], "hours": [1.5], "load": [None]}), write)(path, index=False)
    assert [row.cells for row in read(path)] == [{"name": "007", "hours": "1.5"}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hours,load\n1,2\n", "no header row names name"),
        ("name,hours\n", "no rows"),
        ("name,hours,Hours\na,1,2\n", "two columns"),
        ("name,hours\na,1\nb,2\nc,0,29\n", "row 4: has more cells"),
        ('name,hours\na,"50,000"\n', "row 2.*thousands or decimals"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path / "t.csv", text)


def test_an_undecodable_table_names_no_option_that_its_command_lacks(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes("элемент,время\nтруба,5\n".encode() + b"\xff,5")
    with pytest.raises(InputError, match=r"line 3: not valid utf-8; save the file as UTF-8 or as xlsx$"):
        read_rows(path, ["element"], ["time"])
