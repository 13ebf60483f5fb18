from dataclasses import replace

import pytest

from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import examine
from wearcast.web.questions import Remedy, page_question

POINTS = "CML,1st survey 2012,2nd survey 2012\nA,9.4,8.9"
LINES = "Line,CML,Date,Sonde\nL1,1,2010,9.4\nL2,1,2010,8.9"


@pytest.mark.parametrize(
    ("text", "columns", "remedy"),
    [
        (POINTS, None, Remedy("value", keys=("1st survey 2012", "2nd survey 2012"))),
        (LINES, "value=Sonde", Remedy("element", keys=("Line", "CML"))),
    ],
)
def test_a_button_names_all_the_columns_of_the_advice_whatever_its_words(tmp_path, text, columns, remedy):
    (path := tmp_path / "walls.csv").write_text(text)
    question = examine(path, ReadOptions(limit=5, columns=columns)).questions[0]
    assert page_question(replace(question, text=""), "walls.csv").remedies[0] == remedy
