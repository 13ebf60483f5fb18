"""A tube that has leaked gets no life from its wall."""

import pytest

from wearcast import TubeCase, assess_tubes, load_config

TUBE = {"diameter": 32, "wall": 4.5, "pressure": 14.2, "stresses": {1e4: 79, 1e5: 59, 2e5: 50}}


@pytest.mark.parametrize(
    "text",
    [
        "element,time,thickness,Remarks\nA,90000,4.2,leaking\nB,90000,4.2,no leak",
        "element,time,oxide,Leak\nA,90000,0.3,yes\nB,90000,0.3,no",
        "Tube,50000,90000,Remarks\nA,4.3,4.2,leaking\nB,4.3,4.2,no leak",
        "Tube,50000,90000,Remarks\nA,4.3,4.2,bulging\nB,4.3,4.2,",
        "Tube,50000,90000,Leak\nA,4.3,4.2,yes\nB,4.3,4.2,no",
    ],
)
def test_a_damaged_tube_has_a_note_and_no_life(tmp_path, text):
    (path := tmp_path / "tubes.csv").write_text(text)
    damaged, sound = assess_tubes(load_config(TUBE, TubeCase), path).tubes
    assert (damaged.element, damaged.residual_life) == ("A", None) and "row 2" in damaged.note
    assert sound.residual_life > 0
