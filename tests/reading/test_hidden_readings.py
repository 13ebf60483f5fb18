"""Wherever a register shows a wall below its limit, that wall is not `ok`."""

import string

import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.errors import InputError

WORDS = [
    *("Crown", "Flank", "Heel", "Weld root", "HAZ", "Min", "Lowest", "Recheck", "Scan", "UT 2", "Pt", "D/S", "Spot"),
    *("Thickness B", "Bore side", "Weld", "Location 2", "Notes", "Scheitel", "Fond", "Шов", "Низ гиба", "肉厚", "45°"),
]
LAYOUTS = ("column", "sparse column", "among points", "limit", "wide", "second row", "remark", "other sheet", "survey")


def random_header(rng):
    code = "".join(rng.choice(list(string.ascii_letters), rng.integers(3, 8)))
    header = rng.choice(
        [rng.choice(WORDS), code, f"{code[0].upper()}{rng.integers(1, 30)}", f"{code} {rng.choice(WORDS)}"]
    )
    return rng.choice([str.upper, str.lower, str, str])(header) + rng.choice(["", "", ", mm", " (mm)", "_mm"])


def hide(rng, layout, folder):
    """A register of sound walls, in which the element `X` is at its limit by one cell. Returns the file and options."""
    count, years = rng.choice([2, 3, 8, 40]), [2010, 2015, 2020][-rng.integers(2, 4) :]
    names = rng.permutation(["X", *(f"E{k}" for k in range(1, count))])
    table = pd.DataFrame([(name, year) for name in names for year in years], columns=["CML", "Year"])
    rates = rng.uniform(0.01, 0.06, count).repeat(len(years))
    wall = 10 - rates * (table.Year - 2000)

    def read(scatter=0.05):
        return (wall + rng.normal(0, scatter, len(wall))).round(2)

    header, thin = random_header(rng), round(rng.uniform(2, 5.95), rng.integers(1, 3))
    cell, other = (table.CML == "X") & (table.Year == 2020), None
    table["Thickness"] = read()
    if layout == "among points":
        table = table.rename(columns={"Thickness": "Top"}).assign(Bottom=read())
    if layout in ("column", "among points"):
        table[header] = (read(rng.choice([0.05, 0.4])) - rng.choice([0, 0.3, 1.5])).round(2).mask(cell, thin)
    elif layout == "sparse column":
        table[header] = np.where(cell, thin, np.nan)
    elif layout == "limit":
        table[header] = np.where(table.CML == "X", table.Thickness[cell].item() + 0.05, rng.choice([5.5, 6, 6.5]))
    elif layout == "remark":
        table[header] = np.where(cell, rng.choice(["thinned to {} at weld", "min {} mm", "<{}"]).format(thin), "")
    elif layout == "second row":
        table = pd.concat([table, table[cell].assign(Thickness=thin)])
    elif layout == "wide":
        table = table.pivot(index="CML", columns="Year", values="Thickness").reset_index()
        table[header] = (table[2020] - 0.2).round(2).mask(table.CML == "X", thin)
    else:
        last = table[table.Year == 2020].drop(columns="Year")
        other = last.assign(**{header: (last.Thickness - 0.1).round(2).mask(cell, thin)})
    table = table[["CML", *rng.permutation(np.array(table.columns[1:], object))]].sample(frac=1, random_state=rng)
    if other is None:
        continental = {"sep": ";", "decimal": ","} if rng.random() < 0.3 else {}
        table.to_csv(folder / "walls.csv", index=False, **continental)
        return folder / "walls.csv", {}
    with pd.ExcelWriter(folder / "walls.xlsx") as book:
        table[table.Year < (2020 if layout == "survey" else 2021)].to_excel(book, sheet_name="Register", index=False)
        if layout == "survey":
            other.to_excel(book, sheet_name="UT 2020", index=False)
        else:
            other.drop(columns="Thickness").to_excel(book, sheet_name="Extra", index=False)
    return folder / "walls.xlsx", {"sheet": "*"} if layout == "survey" else {}


def status_of_hidden(seed, layout, folder):
    path, options = hide(np.random.default_rng([seed, LAYOUTS.index(layout)]), layout, folder)
    try:
        found = wearcast.forecast(path, initial=10, limit=6, commissioned=2000, horizon=1, model="linear", **options)
    except InputError:
        return "refused"
    return found.set_index("element").status["X"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_hidden_reading_is_never_ok(layout, tmp_path):
    statuses = {seed: status_of_hidden(seed, layout, tmp_path) for seed in range(12)}
    assert [seed for seed, status in statuses.items() if status == "ok"] == []
    # Refusing every file would keep the promise too.
    assert set(statuses.values()) != {"refused"}
