"""Which dropped tables the page takes for costs, overrides or an earlier plan."""

import pytest

from wearcast.web.uploads import Upload


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("CML,Replacement cost,Failure cost\nA,100,900", "costs"),
        ("Circuit;Consequence\nC1;high", "costs"),
        ("element,action,reason\nA,Replace now,leaking", "overrides"),
        ("element,action\nA,run-on", "overrides"),
        ("element,date,reason\nA,2020-05-01,wrong probe", "overrides"),
        ("element,time,horizon,p_limit,action,reason\nA,1,2,0.5,inspect,why", "previous"),
        ("element,date,action,reason\nA,2020-05-01,replacement,thin", "events"),
        ("element,date,event,reason,Replacement cost\nA,2020-05-01,repair,thin,100", "events"),
        ("CML,Date,Thickness,Action,Consequence\nA,2020-05-01,6.1,inspect,high", "table"),
        ("CML,Consequence,2015,2020\nA,high,6.4,6.1", "table"),
    ],
)
def test_a_table_is_known_by_its_headers_and_actions(tmp_path, content, kind):
    (path := tmp_path / "file.csv").write_text(content)
    assert Upload(path).kind == kind
