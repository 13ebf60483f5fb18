"""Which rows hold data: under merged cells, and beside titles, sums and signatures."""

import pytest

WALL = {"initial": 10, "limit": 6}
SURVEYS = (
    "CML,Date,Thickness\nA,2014-05-20,9.8\nA,2018-05-20,9.6\nA,2022-05-20,9.4"
    "\nB,2014-05-20,9.0\nB,2018-05-20,8.0\nB,2022-05-20,7.0"
)
MERGED = "CML,Date,Thickness\nA,2015,9.8\n,2019,9.5\n,2023,9.2\nB,2015,9.6\n,2019,9.1\n"


@pytest.mark.parametrize("cell", ["<6", "5.7 mm", "LEAK", "8.6/5.7", ""])
def test_the_last_row_under_a_merged_name_is_read_as_any_other_is(read, cell):
    last, inner = (read(f"{MERGED},2023,{cell}{more}", **WALL) for more in ("", "\nC,2015,9.9\n,2019,9.8"))
    assert list(last.doubtful) == list(inner.doubtful[:2])
    assert last.doubtful[1] or not cell


def test_the_last_point_under_a_merged_name_and_date_counts(read):
    rows = "A,2015,9.8\n,,9.7\nA,2019,9.5\n,,9.4\nB,2015,9.6\n,,9.5\nB,2019,9.1\n,,5.7"
    assert list(read(f"CML,Date,Thickness\n{rows}", **WALL).last_value) == [9.4, 5.7]
    assert list(read(f"CML,Date,Thickness\n{rows.replace('5.7', '<6')}", **WALL).doubtful) == [False, True]


@pytest.mark.parametrize("footer", [",,7.3", "\n,2023,signed"])
def test_a_sum_or_a_signature_under_merged_names_is_no_reading(read, footer):
    fleet = read(MERGED + footer, **WALL)
    assert (list(fleet.last_value), fleet.doubtful.any()) == ([9.2, 9.1], False)


def test_a_title_block_of_labels_and_numbers_is_no_header(read, histories):
    title = "Nominal thickness,10.0 mm,Minimum thickness,6.0 mm\n\n"
    assert histories(read(f"{title}Point,2014,2018,2022\n1,9.7,9.4,9.2", **WALL)) == {
        "1": [(0, 9.7), (4, 9.4), (8, 9.2)]
    }


@pytest.mark.parametrize(
    "content",
    ["Point,Date,Thickness\n1,2,3\n1,2014,9.7\n1,2018,9.4", "Point,2014,2018\n1,2,3\n1,9.7,9.4"],
)
def test_the_row_that_numbers_the_columns_is_skipped_above_numbered_points(read, histories, content):
    assert histories(read(content, **WALL)) == {"1": [(0, 9.7), (4, 9.4)]}


def test_a_signature_with_its_date_is_no_element(read):
    content = SURVEYS + "\n\nInspector: J. Smith,2022-05-25,"
    assert list(read(content, **WALL).element) == ["A", "B"]
