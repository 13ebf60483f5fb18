"""One fleet in random layouts, under random headers: each is read rightly or asks, and its saved layout agrees."""

import csv
import random
import string

import pytest

import wearcast
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import examine

WALL = {"initial": 10, "limit": 6, "commissioned": 2000}
YEARS = (2008, 2014, 2019)
# The walls of three tubes at three heights, by survey.
FLEET = {
    (tube, height): [round(10 - (0.02 + 0.013 * tube + 0.004 * height) * (year - 2000), 2) for year in YEARS]
    for tube in (1, 2, 3)
    for height in (4, 9, 14)
}
FORMS = ("long", "points", "wide", "paired", "surveys", "previous", "map", "two names")
KNOWN = {
    "element": ["CML", "Element", "Tag No", "Элемент", "Точка контроля"],
    "date": ["Date", "Inspection date", "Дата замера", "Year"],
    "value": ["Thickness", "Wall thickness, mm", "Толщина, мм", "Reading_mm"],
    "survey": ["{}", "Thickness {}", "TAR {}", "Spring {}", "1st survey {}", "Замер {}"],
}


def word(rng):
    return "".join(rng.choices(string.ascii_lowercase, k=rng.randint(4, 8))).title()


def strays(rng, count, clean):
    """Further columns that exports have. Under a random header, some look like readings or limits."""
    kinds = {
        "No": range(1, count + 1),
        "Inspector": rng.choices(["Ivanov", "Smith"], k=count),
        "Pressure, bar": rng.choices([4.5, 6.3, 10], k=count),
        "Report": [f"R-{rng.randrange(10**6)}" for _ in range(count)],
        "Remarks": rng.choices(["", "", "insulated", "see sketch 3"], k=count),
        "Temperature": rng.choices(range(300, 540), k=count),
    }
    return {name if clean else word(rng): list(kinds[name]) for name in rng.sample(list(kinds), rng.randint(0, 3))}


def tables(rng, form, clean):
    """By the name of each file, its columns."""
    element, date, value = (rng.choice(KNOWN[role]) for role in ("element", "date", "value"))
    if not clean:
        element, date, value = (header if rng.random() < 0.75 else word(rng) for header in (element, date, value))
    names, walls = [f"Tube {tube} / {height}" for tube, height in FLEET], list(zip(*FLEET.values(), strict=True))
    dates, flat = [year for year in YEARS for _ in names], [wall for survey in walls for wall in survey]
    if form == "long":
        return {"walls": {element: names * 3, date: dates, value: flat}}
    if form == "points":
        other = [round(wall + rng.uniform(0, 0.3), 2) for wall in flat]
        return {"walls": {element: names * 3, date: dates, "Point 1": other, "Point 2": flat}}
    if form == "two names":
        tubes, heights = ([f"Tube {key[0]}" for key in FLEET], [key[1] for key in FLEET])
        return {"walls": {word(rng): tubes * 3, element: heights * 3, date: dates, value: flat}}
    if form == "wide":
        header = rng.choice(KNOWN["survey"])
        return {"walls": {element: names} | {header.format(year): walls[k] for k, year in enumerate(YEARS)}}
    if form == "paired":
        pairs = [
            {f"{age} date": [year] * 9, f"{age} thickness": survey}
            for age, year, survey in zip(("Baseline", "Previous", "Last"), YEARS, walls, strict=True)
        ]
        return {"walls": {element: names} | pairs[0] | pairs[1] | pairs[2]}
    if form == "map":
        heights = [(year, k, height) for k, year in enumerate(YEARS) for height in (4, 9, 14)]
        cells = {f"Tube {tube}": [FLEET[tube, height][k] for _, k, height in heights] for tube in (1, 2, 3)}
        return {"walls": {"Elevation": [row[2] for row in heights], date: [row[0] for row in heights]} | cells}
    files = {f"UT {year}": {element: names, value: walls[k]} for k, year in enumerate(YEARS)}
    if form == "previous":
        del files["UT 2014"]
        files["UT 2019"] |= {"Prev date": [2014] * 9, "Prev thickness": walls[1]}
    return files


def written(seed, form, clean, folder):
    rng, paths = random.Random(f"{seed} {form} {clean}"), []
    separator, mark = rng.choice([",.", ";,", "\t."])
    for name, columns in tables(rng, form, clean).items():
        columns |= strays(rng, len(next(iter(columns.values()))), clean)
        # A map's heights stand before its tubes.
        headers = list(columns) if form == "map" else rng.sample(list(columns), len(columns))
        rows = [[str(cell).replace(".", mark) for cell in row] for row in zip(*map(columns.get, headers), strict=True)]
        paths.append(folder / f"{name}.csv")
        with paths[-1].open("w", newline="", encoding="utf-8") as file:
            title = [["Boiler 2, side wall"], []] * rng.randint(0, 1)
            csv.writer(file, delimiter=separator).writerows([*title, headers, *rng.sample(rows, len(rows))])
    return paths


@pytest.mark.parametrize("form", FORMS)
def test_a_random_layout_is_read_rightly_or_asks(form, histories, tmp_path):
    expected = {
        f"Tube {tube} / {height}": [(year - 2000, wall) for year, wall in zip(YEARS, walls, strict=True)]
        for (tube, height), walls in FLEET.items()
    }
    understood = 0
    for seed in range(8):
        clean = seed < 3 and form != "two names"
        paths = written(seed, form, clean, tmp_path)
        found = examine(paths, ReadOptions(**WALL))
        assert not (clean and found.questions), seed
        if found.records is None:
            with pytest.raises(InputError):
                wearcast.read_fleet(paths, **WALL)
            continue
        fleet, understood = found.records.fleet(), understood + 1
        right = [expected.get(name) == history for name, history in histories(fleet).items()]
        assert (right | fleet.doubtful).all(), seed
        assert found.questions or (all(right) and len(fleet) == len(expected)), seed

        (tmp_path / "layout.yaml").write_text(found.saved.to_yaml(), encoding="utf-8")
        again = wearcast.read_fleet(paths, layout=tmp_path / "layout.yaml")
        assert (histories(again), list(again.note)) == (histories(fleet), list(fleet.note)), seed
    assert understood >= 3
