"""What a single cell says of damage and of work on an element."""

import numpy as np
import pyarrow as pa
import pytest

from wearcast.tables.event_words import events_named, speak_of_damage


@pytest.mark.parametrize(
    "text",
    [
        *("Leak at the flange", "weeping", "cracked", "hairline crack, monitor", "no corrosion, leak at the weld"),
        *("leak not repaired", "no leak, crack found", "leak test failed", "no clamp on the leak", "Leak: yes"),
        *("no leaks but cracks at the toe", "crack not acceptable", "течь по сварному шву", "Свищ, установлен хомут"),
        *("трещина, течи нет", "течь не устранена", "микротрещины", "коррозии нет, трещина 5 мм", "утечка пара"),
        *("без изоляции, трещина 20 мм", "рост трещины не выявлен", "leak-free except at weld", "no new cracks"),
    ],
)
def test_a_remark_that_speaks_of_damage(text):
    assert speak_of_damage(pa.array([text])).all()


@pytest.mark.parametrize(
    "text",
    [
        *("no leaks found", "No visible cracks", "no leaks or cracks", "no leaks, cracks or bulges", "leak free"),
        *(
            "no signs of leakage",
            "not leaking",
            "cracks not detected",
            "Leaks: none",
            "leak test passed",
            "no cracking",
        ),
        *(
            "checked for cracks",
            "Hydrocracker",
            "cracked gas",
            "free from cracks",
            "без трещин",
            "течи нет",
            "нет течи",
        ),
        *("трещин не обнаружено", "трещин и свищей не выявлено", "трещин, свищей нет", "в течение года"),
        *("Трещины отсутствуют", "следов течи не обнаружено", "течь не обнаружена", "без видимых трещин"),
    ],
)
def test_a_remark_that_denies_damage_or_is_of_something_else(text):
    assert not speak_of_damage(pa.array([text])).any()


def test_a_cell_may_name_a_failure_and_its_repair():
    named = events_named(pa.array(["leak, repaired", "cut out and replaced", "repair required", "Замена", "clamp"]))
    kinds = [{kind for kind in named if named[kind][at]} for at in range(5)]
    assert kinds == [{"failure", "repair"}, {"replacement"}, set(), {"replacement"}, set()]


@pytest.mark.parametrize(
    "text",
    [
        *("замена опоры", "демонтаж изоляции", "вырезка образца", "замена отложена", "замена в 2027", "ремонт опоры"),
        *("gasket replaced", "replacement deferred", "removed for cleaning", "replaced?", "not replaced", "new"),
    ],
)
def test_work_on_something_else_or_still_to_come_is_no_event(text):
    assert not np.any(list(events_named(pa.array([text])).values()))


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Замена гиба", {"replacement"}),
        ("spool replaced in kind", {"replacement"}),
        ("weld repair", {"repair"}),
        ("удаление трещины", {"repair"}),
        ("leak - repaired", {"failure", "repair"}),
        ("leaked, cut out", {"failure", "removal"}),
        ("вырезан для исследования", {"removal"}),
        ("permanently removed from service", {"removal"}),
    ],
)
def test_work_on_the_element_in_plain_words(text, kinds):
    assert {kind for kind, named in events_named(pa.array([text])).items() if named[0]} == kinds
