"""A random fleet written in a random form reads back the same; mangled bytes never give a traceback."""

import csv
import datetime
import io
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wearcast.errors import InputError

NAMES = ["B-1", "007", "NA", "1e3", "7.10", "null", "=A1", 'pipe 2"', "a,b;c", "Гиб 4", "2010", "TRUE", "Line 1 bend 2"]
HEADERS = [
    ("element", "time", "commissioned", "date", "value"),
    ("CML", "Operating hours", "Installed", "Inspection date", "Thickness\n(mm)"),
    ("Элемент", "Наработка, ч", "Дата ввода", "Дата контроля", "Толщина стенки, мм"),
    ("Елемент", "Напрацювання, год", "Дата введення", "Дата вимірювання", "Товщина, мм"),
]
SPELLINGS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%d/%m/%Y 00:00", "%B %d, %Y"]
BUILT = datetime.date(1990, 5, 17)


def random_table(rng):
    """The cells of a table, and the histories that it holds."""
    element, hours, built, date, value = (rng.choice([str.upper, str.lower, str])(text) for text in rng.choice(HEADERS))
    # Screening rightly doubts a time that is many times the one before it, so these lie within a factor of five.
    dated, steps = rng.random() < 0.5, sorted(rng.sample(range(1800, 9000), rng.randint(2, 5)))
    clock = {step: BUILT + datetime.timedelta(step) if dated else step * 10 for step in steps}
    fleet = {}
    for name in rng.sample(NAMES, rng.randint(2, 6)):
        rate = rng.uniform(1e-4, 4e-4)
        fleet[name] = {
            step: round(20 - rate * step, 2) for step in sorted(rng.sample(steps, rng.randint(2, len(steps))))
        }
    fixed = {built: BUILT} if dated else {}
    if rng.random() < 0.5:
        rng.shuffle(steps)
        header = [element, *fixed, *(clock[step] for step in steps)]
        rows = [[name, *fixed.values(), *map(readings.get, steps)] for name, readings in fleet.items()]
    else:
        header = [element, *fixed, date if dated else hours, value]
        rows = [[name, *fixed.values(), clock[step], cell] for name in fleet for step, cell in fleet[name].items()]
        rows += [[*row[:-1], round(row[-1] + 0.1, 2)] for row in rows] * rng.randint(0, 1)
    rng.shuffle(rows)
    header, rows = [*header, "Remarks"], [[*row, rng.choice([None, "ok", "see report, p. 2"])] for row in rows]
    order = rng.sample(range(len(header)), len(header))
    scale = 1 / 365.25 if dated else 10
    expected = {name: [(round(step * scale, 6), cell) for step, cell in fleet[name].items()] for name in fleet}
    return [[row[at] for at in order] for row in [header, *rows]], expected


def spelt(rng, table):
    mark, spelling = rng.choice(".,"), rng.choice(SPELLINGS)
    thousands = rng.choice(["", " ", "\u00a0", "," if mark == "." else "."])

    def text(cell):
        if isinstance(cell, datetime.date):
            return cell.strftime(spelling)
        if isinstance(cell, int):
            return f"{cell:,}".replace(",", thousands)
        return str(cell).replace(".", mark) if isinstance(cell, float) else cell

    return [[text(cell) for cell in row] for row in table]


def saved(rng, table, form):
    data = io.BytesIO()
    if form in ("parquet", "json"):
        frame = pd.DataFrame(table[1:], columns=map(str, table[0]))
        return frame.to_parquet() if form == "parquet" else frame.to_json(orient="records", date_format="iso")
    table = spelt(rng, table) if form == "csv" or rng.random() < 0.3 else table
    table = [["Thickness survey 2015"], []] * rng.randint(0, 1) + table + [[], ["Inspector: N. N."]] * rng.randint(0, 1)
    if form == "csv":
        text, quoting = io.StringIO(), rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting).writerows(table)
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1251"]))
    if form == "xls":
        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
        sheet = book.add_sheet("Data")
        for down, row in enumerate(table):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell, *[day] * isinstance(cell, datetime.date))
        book.save(data)
    else:
        engine = {"engine": "xlsxwriter", "engine_kwargs": {"options": {"strings_to_formulas": False}}}
        with pd.ExcelWriter(data, **engine if form == "xlsx" else {"engine": "odf"}) as writer:
            pd.DataFrame([["Unit 2"]]).to_excel(writer, sheet_name="Cover", header=False, index=False)
            padded = [row + [None] * (max(map(len, table)) - len(row)) for row in table]
            pd.DataFrame(padded, dtype=object).to_excel(writer, sheet_name="Data", header=False, index=False)
    return data.getvalue()


FORMS = ["csv", "xlsx", "xls", "ods", "parquet", "json"]


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6), st.sampled_from(FORMS + ["csv"] * 5))
def test_a_random_fleet_in_a_random_form_reads_back(read, histories, seed, form):
    rng = random.Random(seed)
    table, expected = random_table(rng)
    fleet = read(saved(rng, table, form), f"fleet.{form}")
    assert histories(fleet) == expected
    assert not fleet.doubtful.any()


@pytest.mark.parametrize("separator", "\t|;")
def test_commas_in_every_number_and_date_do_not_pass_for_the_separator(read, separator):
    rows = [["Thickness, mm", "element", "date", "commissioned"]]
    rows += [[f"19,{9 - year}", "A", f"July 10, 200{year}", "May 17, 1990"] for year in range(4)]
    fleet = read("".join(separator.join(row) + "\n" for row in rows))
    assert fleet.value.tolist() == [19.9, 19.8, 19.7, 19.6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_mangled_bytes_give_a_fleet_or_a_clear_error(read, form):
    rng = random.Random(form)
    for _ in range(8 if form == "csv" else 3):
        sound = saved(rng, random_table(rng)[0], form)
        for _ in range(20):
            data = bytearray(sound if isinstance(sound, bytes) else sound.encode())
            for _ in range(rng.randint(1, 5)):
                at = rng.randrange(len(data) + 1)
                new = rng.choice([rng.randbytes(1), b'"', b",", b"\n", b"0", b"-", b"e99", b"", b";"])
                data[at : at + rng.choice([len(new), len(new), 0, 30])] = new
            with suppress(InputError):
                fleet = read(bytes(data), f"fleet.{form}")
                assert np.isfinite([*fleet.time, *fleet.value, *fleet.limit, *fleet.now, *fleet.horizon]).all()
                assert (np.diff(fleet.time)[np.diff(fleet.series) == 0] > 0).all()
