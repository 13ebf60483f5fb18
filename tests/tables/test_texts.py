import pyarrow as pa
import pytest

from wearcast.tables import texts

CELLS = ["total", "Total x", "итого ЦЕХ", "größe", "pL", "5 mm", "5 µm", "5 °", "a-5", "[é]", "\\", ""]


@pytest.mark.parametrize("pattern", [r"^\pL+$", r" \pL", r'\d ?[\pL%"]+$', r"(^|[^\pL-])5", r"\[\pL\]", r"^[^\pL\]]*$"])
def test_a_pattern_narrowed_to_the_letters_at_hand_matches_the_same(monkeypatch, pattern):
    cells = pa.array(CELLS)
    assert r"\pL" not in texts.narrowed(pattern, cells)
    narrow = texts.matches(cells, pattern).tolist()
    monkeypatch.setattr(texts, "_FEW", 0)
    assert any(narrow) and narrow == texts.matches(cells, pattern).tolist()
