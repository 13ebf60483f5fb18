import io
import shutil

import pandas as pd
import pytest

WALL = ("--initial", 20, "--limit", 16)


@pytest.fixture
def inputs(root):
    return root / "tests/inputs"


def test_check_lists_each_finding_with_its_row(cli, inputs):
    status, out, err = cli("check", inputs / "doubtful.csv", *WALL)
    found = pd.read_csv(io.StringIO(out))
    assert (status, list(found.row)) == (0, [15, 18, 21, 25, 26, 31, 32, 33, 34])
    assert "elements: 13" in err


def test_check_needs_no_limit(cli, inputs):
    status, out, err = cli("check", inputs / "doubtful.csv")
    assert status == 0
    assert set(pd.read_csv(io.StringIO(out)).element) == {
        "zero",
        "slip",
        "blank",
        "last-zero",
        "replaced",
        "unmeasured",
    }
    assert "no limit is given" in err


def test_strict_fails_after_listing(cli, inputs):
    status, out, err = cli("check", inputs / "doubtful.csv", *WALL, "--strict")
    assert (status, len(out.splitlines())) == (2, 10)
    assert "row 15" in err.splitlines()[-1]


def test_a_clean_file_passes_and_its_columns_are_named(cli, inputs):
    status, _, err = cli("check", inputs / "russian-excel.csv", *WALL, "--strict")
    assert status == 0
    assert "time = 'Наработка, ч'" in err
    assert "findings: none" in err


def test_reading_options_reach_the_reader(cli, tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes("Was;Wann;Wert\n管;01/02/2005;1,950\n".encode("gbk"))
    options = ["--columns", "element=Was,date=Wann,value=Wert", "--encoding", "gbk", "--decimal", "comma"]
    assert cli("check", path, *options).status == 2
    assert ",管," in cli("check", path, *options, "--date-order", "day-first").out


def test_the_list_is_never_written_over_an_input(cli, inputs, tmp_path):
    path = shutil.copy(inputs / "clean.csv", tmp_path)
    (tmp_path / "link.csv").symlink_to(path)
    status, _, err = cli("check", path, "--out", tmp_path / "link.csv")
    assert (status, len(err.splitlines())) == (2, 1)
    assert (tmp_path / "clean.csv").read_bytes() == (inputs / "clean.csv").read_bytes()
