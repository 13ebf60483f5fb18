"""The stack with members whose answers are known, and its rule of pooling."""

from dataclasses import dataclass

import numpy as np
import pytest

from wearcast import Histories, QuantilePrediction, Query
from wearcast.forecasting.contract import for_wear_alone
from wearcast.levels import LEVELS, MEDIAN, SCORES
from wearcast.models.auto.backtest import OutOfFold, ask
from wearcast.models.auto.members import fit_members
from wearcast.models.auto.pooling import Pool, with_odds
from wearcast.models.auto.stack import Stack

EQUAL = np.ones((3, 1))
Q95 = MEDIAN + 3


def random_walks(count, readings=4, seed=0):
    """Wear gains 1 in a unit of time, give or take 0.2."""
    wear = np.random.default_rng(seed).normal(1, 0.2, (count, readings)).cumsum(1).ravel()
    age, none = np.tile(np.arange(1.0, readings + 1), count), np.zeros(count)
    offsets = np.arange(count + 1) * readings
    return Histories(offsets, age, wear, np.ones(len(age)), none, np.full(count, -1), np.zeros((count, 0)))


@dataclass
class Walk:
    """A user's own predictor."""

    rate: float = 1.0
    sd: float = 0.2

    def predict_quantiles(self, histories, query):
        ahead, last = query.ahead[..., None], histories.last_wear
        wear = last[:, None, None] + self.rate * ahead + self.sd * np.sqrt(ahead) * SCORES
        life = np.maximum(query.room - last, 0)[:, None] / self.rate * np.exp(0.1 * SCORES)
        return QuantilePrediction(life, wear, np.zeros(len(last)), np.zeros(len(last), bool))


def stack_of(members, histories, prior=None):
    return Stack.fit(histories, lambda _: members, prior or dict.fromkeys(members, 1.0))


def gain(stack, ahead):
    young = random_walks(1, readings=1)
    wear = stack.predict_quantiles(young, Query(np.array([9.0]), np.array([[ahead]]), True)).wear
    return wear[0, 0] - young.last_wear


def test_three_equal_members_give_their_median_however_far_one_runs_away():
    for stray in (-1e9, 1e9):
        pooled = Pool(EQUAL).wear(np.array([SCORES, SCORES + 0.1, SCORES + stray]))
        np.testing.assert_allclose(pooled[: MEDIAN + 1], SCORES[: MEDIAN + 1] + 0.1 * (stray > 0))


def test_a_member_with_two_thirds_of_the_weight_wins_outright():
    pooled = Pool(np.array([[1.0], [1.0], [4.0]])).wear(np.array([SCORES, SCORES, SCORES + 5]))
    np.testing.assert_allclose(pooled, SCORES + 5)


def test_a_danger_that_one_member_sees_is_not_outvoted():
    weights = np.array([[0.4], [0.4], [0.2]])
    pooled = Pool(weights).wear(np.array([SCORES, SCORES, SCORES + 3]))
    # A fifth of the weight, times a risk of 25%, is a risk of 5%.
    assert pooled[Q95] == pytest.approx(3 + SCORES[LEVELS == 0.75].item())
    assert pooled[MEDIAN] == 0
    assert Pool(weights).wear(np.array([SCORES, SCORES, SCORES + 1e9]))[Q95] == pytest.approx(4 * SCORES[Q95])


def test_behind_sisters_life_and_wear_are_pooled_alike():
    rates = np.exp(np.outer([0.3, 0.1, 0.2], SCORES) + np.array([[0], [0.4], [-0.2]]))
    pool = Pool(EQUAL, shown=1.0)
    np.testing.assert_allclose(pool.life(1 / rates[:, ::-1])[::-1], 1 / pool.wear(rates))


@pytest.mark.parametrize("shown", [0.0, 0.5, 1.0])
def test_the_late_tail_is_the_least_hopeful_members_as_far_as_no_sister_has_shown_the_way(shown):
    lives = Pool(EQUAL, shown=shown).life(np.exp(np.outer([0.3, 0.1, 0.2], SCORES)))
    np.testing.assert_allclose(lives[MEDIAN:], np.exp((0.1 + 0.1 * shown) * SCORES[MEDIAN:]))


def test_ahead_of_the_fleet_the_early_tail_is_the_most_cautious_members_whatever_the_backtest_says():
    lives = Pool(EQUAL, above=0.8).life(np.exp(np.outer([0.3, 0.1, 0.2], SCORES)))
    np.testing.assert_allclose(lives[: MEDIAN + 1], np.exp(0.3 * SCORES[: MEDIAN + 1]))


def test_a_light_member_or_one_that_runs_away_cannot_close_the_late_tail():
    lives, late = np.exp(np.outer([0.2, 0.2, 0.2], SCORES)) * [[1], [1], [0]], np.exp(0.2 * SCORES[Q95])
    assert Pool(EQUAL).life(lives)[Q95] == pytest.approx(late ** (1 / 4))
    assert Pool(np.array([[1], [1], [0.001]])).life(lives)[Q95] == pytest.approx(late, rel=0.001)


def test_lives_of_nothing_and_of_no_end_survive_the_pooling():
    lives = np.array([0.0] * 3 + [1.0] * 7 + [np.inf] * 3)
    assert list(Pool(EQUAL, 1.5, 1.5).life(np.array([lives] * 3))) == pytest.approx(list(lives))


def test_a_member_with_no_prior_weight_earns_it_and_loses_it_beyond_the_tried_horizons():
    members = {"slow": Walk(0.6), "slower": Walk(0.5), "right": Walk()}
    stack = stack_of(members, random_walks(300), {"slow": 1, "slower": 1, "right": 0})
    assert gain(stack, 2)[MEDIAN] == pytest.approx(2, rel=0.03)
    assert gain(stack, 300)[MEDIAN] == pytest.approx(0.55 * 300, rel=0.03)


def test_a_member_with_no_prior_weight_starts_level_only_where_sisters_are_ahead():
    behind, ahead, _ = stack_of({"old": Walk(), "new": Walk()}, random_walks(100), {"old": 1, "new": 0}).choices
    assert behind[1] == pytest.approx(0.5, abs=0.02)
    assert ahead[1] < 0.2


def test_the_weight_follows_the_evidence_as_far_as_it_counts():
    members = {"right": Walk(), "slow": Walk(0.8)}
    few, some, many = (stack_of(members, random_walks(count)).choices[0, 0] for count in (20, 24, 200))
    assert few == 0.5 < some < many


@pytest.mark.parametrize("stated", [0.12, 0.2, 0.3])
def test_calibration_brings_the_band_to_the_true_one(stated):
    stack = stack_of({"only": Walk(sd=stated)}, random_walks(400))
    np.testing.assert_allclose(gain(stack, 1)[[MEDIAN - 3, Q95]] - 1, [-0.2 * 1.645, 0.2 * 1.645], rtol=0.12)


def test_ahead_of_the_fleet_the_dangerous_tail_is_never_narrowed():
    *_, below, above = stack_of({"wide": Walk(sd=0.4)}, random_walks(200)).choices[1]
    assert below < 0.7
    assert above == 1


def test_a_specialist_has_the_say_until_the_backtest_shows_its_claims_to_be_wrong():
    class Claiming(Walk):
        def odds(self, histories):
            return np.full(len(histories), 50.0)

    members = {"one": Walk(), "two": Walk(), "claiming": Claiming(0.5)}
    assert gain(stack_of(members, random_walks(10)), 1)[MEDIAN] == pytest.approx(0.5)
    assert gain(stack_of(members, random_walks(300)), 1)[MEDIAN] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("view", [OutOfFold.behind_sisters, OutOfFold.ahead_of_fleet])
def test_no_member_is_fitted_to_a_reading_that_it_is_tried_on(view):
    histories, asked = random_walks(30), []

    class Spy(Walk):
        def predict_quantiles(self, past, query):
            asked.append((self.seen, len(past)))
            return super().predict_quantiles(past, query)

    def fit(visible):
        spy = Spy()
        spy.seen = visible.wear
        return {"spy": spy}

    cases = view(histories, fit, ["spy"], 0)
    assert cases.elements == 30
    hidden = np.split(cases.wear, np.cumsum([count for _, count in asked])[:-1])
    assert not any(np.isin(wear, seen).any() for wear, (seen, _) in zip(hidden, asked, strict=True))


def test_a_vast_fleet_is_tried_on_elements_that_its_final_members_never_saw():
    histories, fits, tried = random_walks(20_000), [], []

    class Spy(Walk):
        def predict_quantiles(self, past, query):
            tried.append(past.wear)
            return super().predict_quantiles(past, query)

    def fit(visible):
        fits.append(visible)
        return {"spy": Spy(sd=0.1)}

    stack = Stack.fit(histories, fit, {"spy": 1})
    assert [len(visible) for visible in fits] == [19_600, 20_000]  # the second is cut short
    assert stack.tested == 400 and not np.isin(tried[0], fits[0].wear).any()
    assert gain(stack, 1)[Q95] - 1 == pytest.approx(0.2 * 1.645, rel=0.15)


def test_a_member_with_nothing_to_say_seconds_the_one_before_it():
    class NoLives(Walk):
        def predict_quantiles(self, histories, query):
            answer = super().predict_quantiles(histories, query)
            return answer._replace(life=answer.life * np.nan)

    answers, _ = ask([Walk(1), Walk(2), NoLives(3)], random_walks(2), Query(np.full(2, 9.0), np.ones((2, 1)), True))
    np.testing.assert_array_equal(answers.life[2], answers.life[1])
    np.testing.assert_allclose(answers.wear[2] - answers.wear[1], 1)


def test_odds_take_nothing_from_a_member_without_a_prior():
    shifted = with_odds(np.array([0.2, 0.2, 0.6]), np.array([3.0, 1, 1]), np.array([True, True, False]))
    np.testing.assert_allclose(shifted, [0.3, 0.1, 0.6])


def test_a_backtest_gets_the_same_wear_without_the_lives():
    histories = random_walks(8)
    members = fit_members(histories, seed=0).values()
    for ahead in (np.full((8, 1), 2.0), np.full((8, 1), 1000.0)):  # the second lies beyond the networks' horizons
        for member in members:
            alone = member.predict_quantiles(histories, for_wear_alone(ahead))
            whole = member.predict_quantiles(histories, Query(np.full(8, 9.0), ahead, True))
            np.testing.assert_allclose(alone.wear, whole.wear, rtol=1e-4)
