"""The actions of a plan: the model's, within the cap on readings and the budget, and as an engineer has set them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Texts, join_notes
from wearcast.planning.actions import Evidence, decide, reasons
from wearcast.planning.campaign import Candidates, choose_campaign
from wearcast.planning.costs import Prices
from wearcast.planning.economics import correlations
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.inspections import Inspections
from wearcast.planning.optimise import fund
from wearcast.planning.settings import PlanSettings


class Decisions(NamedTuple):
    """For each element."""

    action: Texts
    overhaul: Floats  # NaN for running on, as is `due`
    due: Floats
    reason: Texts
    measure: Bools  # it is to be read in the coming campaign
    required: Bools  # the code's intervals demand a reading before the next overhaul
    inspections: Inspections  # with the readings that their value brings forward
    value: Floats | None  # what a reading now is expected to save, where readings were chosen by that
    funded: Bools | None  # where there is a budget


def decide_all(evidence: Evidence, lives: ElementLives, prices: Prices, settings: PlanSettings) -> Decisions:
    """Readings are chosen before the budget is spent, since a reading may spare a replacement."""
    count = len(lives)
    names = lives.forecast.fleet.element[lives.offsets[:-1]]
    is_set = pd.Index(names).isin(list(settings.actions))
    given = [settings.actions[name] for name in names[is_set]]

    def actions(unfunded: Bools) -> tuple[Texts, Floats]:
        _, action, overhaul = decide(evidence, unfunded)
        action[is_set] = [one.action for one in given]
        overhaul[is_set] = [np.nan if one.overhaul is None else one.overhaul for one in given]
        return action, overhaul

    def must_read(action: Texts, overhaul: Floats) -> tuple[Bools, Bools]:
        """The readings that the actions themselves call for, and those that the code's intervals do."""
        stays = np.where(is_set, action == "replace-at-overhaul", action != "replace-now")
        return (action == "inspect") & (overhaul == 0), evidence.demanded & stays

    unfunded, funded, value, chosen = np.zeros(count, bool), None, None, np.zeros(count, bool)
    action, overhaul = actions(unfunded)
    if settings.inspections is not None or prices.inspection is not None:
        called, coded = must_read(action, overhaul)
        # The forecast of a doubtful element cannot say what its reading is worth.
        tiers = [called & is_set, coded, called & evidence.doubtful & ~evidence.unread]
        tiers += [called] * (settings.inspections is None)
        replacing, offered = action == "replace-now", ~evidence.at_limit & ~is_set
        price = np.where(replacing | (~called & (prices.inspection is not None)), evidence.economics.price, 0.0)
        # A reading that can change nothing is not worth even a price of nothing, unless the cap has room to fill.
        price[replacing | (settings.inspections is None)] += np.finfo(float).tiny
        chosen, value = choose_campaign(_candidates(evidence, lives), tiers, offered, price, settings.inspections)
        evidence = replace(evidence, inspections=evidence.inspections.brought_forward(chosen & ~called & ~coded))
        action, overhaul = actions(unfunded)
    if settings.budget is not None:
        # Elements at their limit may not run at all, so they are served first.
        wanted, gain = action == "replace-now", evidence.chances[:, 0] * prices.failure
        tiers = [wanted & evidence.at_limit, wanted & is_set, wanted]
        funded = fund(tiers, gain, prices.replacement, settings.budget)
        unfunded = wanted & ~funded
        action, overhaul = actions(unfunded)

    needed = np.logical_or(*must_read(action, overhaul))
    measure = chosen | needed if settings.inspections is None else chosen
    reason = reasons(evidence, decide(evidence, unfunded)[0], unfunded)
    reason[is_set] = [f"set by an override: {one.reason}" for one in given]
    reason = join_notes(reason, np.where(needed & ~measure, "the cap on inspections does not cover it", ""))
    stops = np.column_stack([np.zeros(count), evidence.overhauls])
    due = stops[np.arange(count), np.nan_to_num(overhaul).astype(int)]
    # An inspection is due by its own rules, and sooner if cost would otherwise have the element replaced.
    cost_due = np.where(evidence.last < evidence.last_safe, stops[np.arange(count), evidence.last], np.inf)
    by_rule = np.where(unfunded, evidence.inspections.next, np.minimum(evidence.inspections.next, cost_due))
    due = np.select([np.isnan(overhaul), (action == "inspect") & ~is_set], [np.nan, by_rule], due)
    required = evidence.demanded & (action != "replace-now")
    return Decisions(action, overhaul, due, reason, measure, required, evidence.inspections, value, funded)


def _candidates(evidence: Evidence, lives: ElementLives) -> Candidates:
    horizon, forecast = evidence.overhauls[:, 0], lives.forecast
    correlation, series = correlations(lives, 0 * horizon, horizon)
    sisters = pd.MultiIndex.from_arrays([forecast.fleet.parameter[series], forecast.fleet.group[series]])
    slack = evidence.inspections.next / horizon
    return Candidates(evidence.economics.now, correlation, forecast._shared[series], sisters.factorize()[0], slack)
