import numpy as np
import pytest

from wearcast.levels import SCORES
from wearcast.models.legacy.blend import Blend, FirstGenerationBlend


def test_life_and_wear_are_mixed_alike_and_the_guard_keeps_the_dangerous_tail():
    network, model = np.exp(0.3 * SCORES), 0.9 * np.exp(0.1 * SCORES)
    blend = Blend(0.5, above=1.4, guard=1.0)
    lives = blend.life(1 / network[::-1], 1 / model[::-1])
    np.testing.assert_allclose(lives[:7], 1 / blend.wear(network, model)[::-1][:7])
    assert Blend(0.9, guard=1.0).wear(network, model)[-4] == pytest.approx(network[-4])


def test_format_1_narrows_the_safe_side_of_a_mix():
    mixed = FirstGenerationBlend(0.5).wear(SCORES, SCORES)
    np.testing.assert_allclose(mixed, np.where(SCORES < 0, 0.875**0.5, 1) * SCORES)


def test_a_wear_model_that_runs_away_cannot_swamp_the_mix():
    assert Blend(0.5).wear(SCORES, 1e6 * np.exp(SCORES))[6] == pytest.approx(SCORES[8])


def test_an_element_that_stands_out_is_not_drawn_back_to_its_sisters():
    blend = Blend(0.2, register=1.0, outlying=1.0)
    np.testing.assert_allclose(blend.wear(SCORES, SCORES + 50), SCORES + 50)
    np.testing.assert_allclose(blend.wear(SCORES, SCORES - 50), SCORES - 10)
