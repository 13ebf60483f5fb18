"""Which date a survey takes from its titles and from its file's name."""

import pytest


@pytest.mark.parametrize(
    ("title", "name", "year", "source", "asks"),
    [
        ("Survey date 2024-06-17", "Report rev 2026-11-30", 2024, "the title", False),
        ("Дата замера,17.06.2024", "walls", 2024, "the title", False),
        ("Survey date 2019-06-17", "UT 2024", 2019, "the title", True),
        ("Prüfdatum 2024-06-17", "Bericht 2026-11-30", 2026, "the file's name", True),
        ("Survey date 2024-06-17", "UT 2024", 2024, "the title", False),
        ("Survey date 2024-06-17", "UT 2024-06-20", 2024, "the file's name", False),
        ("Survey date 05/06/2024", "UT 2024", 2024, "the file's name", False),
        ("Свидетельство № 57 до 12.03.2026\nЗаключение № 117 от 14.05.2024", "walls", 2024, "the title", False),
        ("Permit 2026-03-12\nDate: 2024-05-14", "walls", 2024, "the title", False),
        ("Permit 2026-03-12\nCrude unit 2024-05-14", "walls", 2026, "the title", True),
        ("Permit 2026-03-12\nCrude unit 2024-05-14", "UT 2024", 2024, "the file's name", False),
        ("Last inspection date: 2019-05-20\nSurvey date: 2023-05-16", "walls", 2023, "the title", False),
        ("Re-inspect by 2027-05-16\nSurvey date: 2023-05-16", "walls", 2023, "the title", False),
        ("Test 2019-05-20\nSurvey date: 2023-05-16", "walls", 2019, "the title", True),
        ("Last inspection: 2019-05-20", "UT 2023-05-16", 2023, "the file's name", False),
        ("PO 4500123 dated 2022-12-20", "UT 2023", 2023, "the file's name", False),
        ("Договор № 118 от 20.12.2022", "UT 2023-05-16", 2023, "the file's name", False),
        ("Hydrotest date: 2005-03-14", "UT 2023", 2023, "the file's name", False),
        ("Job date: 2019-06-17", "walls", 2019, "the title", True),
        ("Job date: 2019-06-17", "Report 2026-11-30", 2026, "the file's name", True),
        ("Протокол УЗТ № 12 от 14.03.2016", "walls", 2016, "the title", False),
        ("Date performed: 2023-05-16", "walls", 2023, "the title", False),
        ("Printed 2026-11-30; inspection to API 570-2016", "UT 2024", 2024, "the file's name", False),
    ],
)
def test_where_a_survey_is_dated_is_said(read, caplog, title, name, year, source, asks):
    with caplog.at_level("INFO", "wearcast"):
        fleet = read(f"{title}\nCML,Thickness\nA,19", f"{name}.csv", commissioned=2000)
    assert (int(fleet.time[0]) + 2000, f"from {source}" in caplog.text, fleet.doubtful[0]) == (year, True, asks)


def test_an_option_chooses_between_the_title_and_the_name(read):
    fleet = read("Survey date 2019-06-17\nCML,Thickness\nA,19", "UT 2024.csv", commissioned=2000, survey_date="file")
    assert (fleet.time[0], fleet.doubtful[0]) == (24, False)
