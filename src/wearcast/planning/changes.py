"""The actions that differ from an earlier plan's, each with its cause."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats
from wearcast.errors import InputError
from wearcast.fleet.rows import blanks
from wearcast.formatting import figure
from wearcast.planning import record
from wearcast.planning.consequence import Consequences
from wearcast.planning.interim import SAME_TIME, Interim
from wearcast.planning.overrides import ACTIONS
from wearcast.planning.plan import Plan, build_plan
from wearcast.planning.scores import score
from wearcast.runtime.logs import hushed

Row: TypeAlias = dict[str, Any]
Causes: TypeAlias = dict[str, str]  # each with its detail

NEW, GONE, REMOVED = "new element", "gone", "removed"
_COLUMNS = (
    *("element", "previous_action", "action", "cause", "detail"),
    *("previous_due", "due", "previous_p_limit", "p_limit"),
)
_DAMAGE = ("failure", "defect")
_PRICES = ("replacement_cost", "inspection_cost")
_SHARED = {"risk": float, "budget": float, "inspections": int}
# These leave the forecast as it is, so today's can be planned again with their earlier values.
_OF_DECISION = (*_SHARED, *_PRICES, "failure_cost", "consequence")
_OF_FORECAST = ("model", "seed", "initial", "future_load", "future_starts")
_NO_CHOICE = ("format", "time_unit", "schedule")  # these only say how to read the others
# An outage that slips by less than this share of the time between overhauls is still the same one.
_SAME_OVERHAUL = 0.1
# A life that differs by less than this share is the same forecast.
_SAME_LIFE = 1e-4
_NO_ACTIONS = "The earlier result is a forecast's table, which has no actions to compare."
_NO_SETTINGS = (
    "The earlier table lacks the record that plans have had since release 0.3.0. A change of model or of failure cost "
    "cannot be told from it, nor a corrected reading, and one of risk or limit only where its rows show them."
)
_NO_BANDS = "The earlier table holds no bands of readings, so only its lives can be scored."


def with_previous(plan: Plan, interim: Interim, fitted_here: bool) -> Plan:
    """The plan with its `changes` and `scores`. `fitted_here` if its model learnt from this fleet."""
    plan = replace(plan, scores=(scores := score(interim)))
    if not interim.previous.is_plan:
        scores.attrs["notes"] = [_NO_ACTIONS]
        return plan
    changes, names = _changes(plan, interim, fitted_here), plan.elements["element"]
    if not interim.previous.has_record:
        changes.attrs["notes"], scores.attrs["notes"] = [_NO_SETTINGS], [_NO_BANDS]
    columns = {"previous_action": interim.then["action"], "change_cause": changes.set_index("element")["cause"]}
    added = {name: column.reindex(names, fill_value="").to_numpy() for name, column in columns.items()}
    return replace(plan, elements=plan.elements.assign(**added), changes=changes)


def _changes(plan: Plan, interim: Interim, fitted_here: bool) -> pd.DataFrame:
    """The most urgent first, then the elements that have left the plan. `due` counts from today's now."""
    now, earlier = plan.elements.set_index("element"), interim.previous.table.set_index("element")
    then = interim.then.reindex(now.index)
    spacing = np.diff(plan.clock.overhauls, prepend=0)[:, -1]
    due = then["time"] + then.get("due", np.nan) - now["time"]
    passed = (now["time"] - then["time"]).mask(np.isclose(now["time"], then["time"], SAME_TIME, 0), 0.0)
    then = then.assign(due=due, passed=passed, slip=_SAME_OVERHAUL * spacing)
    fleet, own = interim.fleet, _own_changes(now, then, interim)
    left = earlier[~earlier.index.isin(now.index)]
    others_changed = bool(own) or len(left) > 0 or then["action"].isna().any()
    rationed = plan.budget is not None or plan.settings.inspections is not None
    order = plan.by_urgency()
    order = order[_differs(now, then)[order]]
    again = _under_earlier_settings(plan, then) if len(order) and interim.previous.has_record else None
    judged = now.assign(
        settings_matter=True if again is None else _differs(now, again.assign(slip=then["slip"])),
        settings_suffice=False if again is None else ~_differs(again, then),
        life_moved=_life_moved(plan, then),
        usual_gap=_by_usual_gap(plan, then),
    )
    rows, clues = [], {} if interim.previous.has_record else _earlier_risk(earlier)
    pairs = (table.iloc[order].reset_index().to_dict("records") for table in (judged, then))
    for place, new, old in zip(order, *pairs, strict=True):
        if pd.isna(old["action"]):
            causes = {NEW: "it was not in the earlier plan"}
        else:
            if interim.previous.has_record:
                settings = _changed_settings(new, old)
            else:
                settings = _changed_columns(new, old, clues, plan.clock.overhauls[place])
            sisters = others_changed and (fitted_here or rationed)
            causes = _causes(new, old, own.get(new["element"], {}), settings, sisters, fleet.time_unit)
        rows.append(_row(new, old, causes))
    for old in left.reset_index().assign(due=np.nan).to_dict("records"):
        gone = {REMOVED: "it was removed from service"} if old["element"] in plan.removed else {}
        rows.append(_row({}, old, gone or {GONE: "it is no longer in the inspections, and no event removes it"}))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _row(new: Row, old: Row, causes: Causes) -> tuple[object, ...]:
    actions = (row["action"] if isinstance(row.get("action"), str) else "" for row in (old, new))
    figures = (row.get(name, np.nan) for name in ("due", "p_limit") for row in (old, new))
    return old["element"], *actions, "; ".join(causes), "; ".join(causes.values()), *figures


def _differs(now: pd.DataFrame, then: pd.DataFrame) -> Bools:
    """Another action, or a replacement at another outage, whatever its number."""
    moved = (now["action"] == "replace-at-overhaul") & ((now["due"] - then["due"]).abs() > then["slip"])
    return ((now["action"] != then["action"]) | moved).to_numpy(bool)


def _own_changes(now: pd.DataFrame, then: pd.DataFrame, interim: Interim) -> dict[str, Causes]:
    """By element, what is new in its own readings and events."""
    fleet, found = interim.fleet, dict[str, Causes]()

    def add(names: Any, cause: str, detail: str) -> None:
        for name in names:
            found.setdefault(name, {}).setdefault(cause, detail)

    add(interim.of_elements(np.isfinite(interim.renewed)), "event: replacement", "the part was renewed")
    was, both = then.get("governing", now["governing"]), then["action"].notna()
    for damage in _DAMAGE:
        add(
            now.index[both & (now["governing"] == damage) & (was != damage)],
            f"event: {damage}",
            f"a {damage} is recorded",
        )
    mended = now.index[was.isin(_DAMAGE) & ~now["governing"].isin(_DAMAGE) & ~now.index.isin(list(found))]
    add(mended, "event: repair", "its damage was mended")
    several = len(set(fleet.parameter)) > 1
    read = np.flatnonzero((fleet.counts > 0) & (fleet.last_time > interim.known))
    values = dict[str, list[str]]()
    for name, parameter, value in zip(fleet.element[read], fleet.parameter[read], fleet.last_value[read], strict=True):
        values.setdefault(name, []).append(f"{parameter} " * several + f"{value:g}")
    for name, latest in values.items():
        add([name], "new reading", f"it now reads {', '.join(latest)}")
    unread = interim.of_elements(fleet.now > interim.known)
    add([name for name in unread if name not in found], "new reading", "its latest inspection gave no usable reading")
    if interim.previous.has_record:
        other = now.index[both & (now["readings_checksum"] != then["readings_checksum"]) & (then["shift"] == 0)]
        said = "its earlier readings were corrected, added to or set aside"
        add([name for name in other if name not in found], "changed readings", said)
        add(now.index[both & (then["shift"] != 0)], "changed readings", "its age counts from another date")
    return found


def _under_earlier_settings(plan: Plan, then: pd.DataFrame) -> pd.DataFrame | None:
    """Today's forecast, planned with the earlier risk, costs and budget; None if they are today's or cannot be had."""
    names, cells = then.index.to_numpy(object), (then["settings"], plan.elements["settings"].set_axis(then.index))
    both = then["action"].notna()
    earlier, today = (_decisive(column.where(both, cells[1])) for column in cells)
    if earlier[both].equals(today[both]):
        return None
    first = earlier[both].iloc[0]
    earlier = earlier.fillna(first).loc[:, first.notna()]
    money = "consequence" not in earlier
    loss = earlier.get("failure_cost" if money else "consequence")
    given: dict[str, Any] = {name: dict(earlier[name]) if name in earlier else None for name in _PRICES}
    given |= {name: kind(first[name]) if name in earlier else None for name, kind in _SHARED.items()}
    # As settled, so that today's column of consequences does not take their place.
    unclassed = blanks(len(names)), np.full(len(names), -1)
    given["failure_cost"] = None if loss is None else Consequences(names, loss.to_numpy(), *unclassed, money)
    with suppress(InputError), hushed():
        return build_plan(plan.forecast, replace(plan.settings, **given)).elements.set_index("element")
    return None


def _decisive(cells: pd.Series) -> pd.DataFrame:
    codes, distinct = pd.factorize(cells)
    table = pd.DataFrame(map(record.read_settings, distinct), columns=_OF_DECISION)
    return table.apply(pd.to_numeric, errors="coerce").astype(float).iloc[codes].set_axis(cells.index)


def _life_moved(plan: Plan, then: pd.DataFrame) -> Floats:
    """How much later the life now ends, at the lowest level that the earlier plan gave; NaN if it gave none."""
    if not len(lives := then.filter(regex=r"^life_q").columns):
        return np.full(len(then), np.nan)
    life = plan.lives.quantiles(float(lives[0].removeprefix("life_q")) / 100)[:, 0]
    expected = np.maximum(then[lives[0]] - then["passed"], 0).to_numpy()
    with np.errstate(invalid="ignore"):
        return np.where(np.isclose(life, expected, _SAME_LIFE, 0), 0.0, life - expected)


def _by_usual_gap(plan: Plan, then: pd.DataFrame) -> bool:
    """Whether both plans took their overhauls from the gaps between inspections, which each new reading may move."""
    cells = [plan.elements["settings"].iloc[0], *then.get("settings", pd.Series(["schedule=unknown"])).dropna()[:1]]
    return "horizon" not in (plan.call or {}) and not any("schedule" in record.read_settings(cell) for cell in cells)


def _changed_settings(new: Row, old: Row) -> Causes:
    """Each setting that differs, with its two values."""
    was, now = record.read_settings(old["settings"]), record.read_settings(new["settings"])
    names = [name for name in {**was, **now} if was.get(name) != now.get(name) and name not in _NO_CHOICE]
    if "overhauls" in names:
        with suppress(ValueError):
            earlier, today = (np.array(one.get("overhauls", "").split(), float) for one in (was, now))
            names = [name for name in names if name != "overhauls" or not _same_overhauls(earlier, today, old)]
    return {name: f"{_words(name)} was {was.get(name, 'not set')}, is {now.get(name, 'not set')}" for name in names}


def _same_overhauls(earlier: Floats, today: Floats, old: Row) -> bool:
    """As time passes, a schedule stays the same if it keeps its dates, or else its distance from now."""
    if not old["passed"]:
        return len(earlier) == len(today) and np.allclose(earlier, today, 10.0 ** (2 - record.DIGITS), 0)
    ahead = earlier - old["passed"]
    kept = (ahead[ahead > old["slip"]], earlier)
    return any((np.abs(one[: len(today)] - today[: len(one)]) <= old["slip"]).all() for one in kept)


def _earlier_risk(table: pd.DataFrame) -> dict[str, float]:
    """A table without the record names its accepted risk only in the reasons of elements that pass it."""
    found = re.search(r"over the accepted (\d+(?:\.\d+)?)%", " ".join(table.get("reason", ())))
    return {"risk": float(found[1]) / 100} if found else {}


def _changed_columns(new: Row, old: Row, clues: dict[str, float], overhauls: Floats) -> Causes:
    """The settings that differ, as far as a table without the record shows them."""
    today = record.read_settings(new["settings"])
    pairs = {name: (was, float(today[name])) for name, was in clues.items()}
    pairs["replacement_cost"] = old.get("replacement_cost", np.nan), new.get("replacement_cost", np.nan)
    if "limit" in old and old.get("code_parameter") == new["code_parameter"]:
        pairs["limit"] = old["limit"], new["limit"]
    found = {
        name: f"{_words(name)} was {figure(was, record.DIGITS)}, is {figure(now, record.DIGITS)}"
        for name, (was, now) in pairs.items()
        if not np.isclose(was, now, equal_nan=True)
    }
    if not _same_overhauls(np.array([old["horizon"]]), overhauls[:1], old):
        found["overhauls"] = f"the next overhaul was {figure(old['horizon'])} from now, is {figure(overhauls[0])}"
    return found


def _causes(new: Row, old: Row, own: Causes, settings: Causes, sisters: bool, unit: str) -> Causes:
    """What changed an element's action, given all that differs. `sisters` if others' readings can have moved it."""
    if sole := _sole_cause(new, old, own, settings):
        return sole
    moved, passed = new["life_moved"], old["passed"]
    idle = {"release", *(() if new["settings_matter"] else _OF_DECISION), *(() if moved else _OF_FORECAST)}
    idle |= {"initial"} if own else set()  # a new part or a new parameter brings its own
    idle |= {"overhauls"} if new["usual_gap"] else set()
    named = {name: said for name, said in settings.items() if name not in idle}
    if own:
        return own | _as_cause(named)
    causes = _as_cause(named)
    refitted = sisters and moved != 0 and not named.keys() & {"limit", *_OF_FORECAST}
    if refitted and (not passed or _outweighs_time(new, old)):
        way = "lengthened" if moved > 0 else "shortened" if moved < 0 else "moved"
        causes[_unsure("sisters", old)] = f"the readings of other elements {way} its life"
    elif passed:
        span = f"{figure(abs(passed))} {unit}".rstrip()
        causes[_unsure("time passed", old, moved != 0)] = f"now is {span} {'later' if passed > 0 else 'earlier'}"
    if causes or settings:
        return causes or _as_cause(settings)
    if sisters:
        return {_unsure("sisters", old): "the readings of other elements changed the fit, or their share of the work"}
    return {"unknown": "nothing that the earlier plan recorded has changed; its model may have been another"}


def _sole_cause(new: Row, old: Row, own: Causes, settings: Causes) -> Causes:
    """A cause without which the action would have stayed, whatever else has happened."""
    restored = own and new.get("model_action") == old["action"] != new["action"]
    excluded = new.get("override") and (restored or list(own) == ["changed readings"])
    if excluded or "override" in record.read_settings(new["settings"]):
        return {"override": new.get("override", "its action was set")}
    if "override" in settings:
        return {"override": "the earlier override no longer applies"}
    if damage := {cause: said for cause, said in own.items() if cause.endswith(_DAMAGE)}:
        return damage
    fell_due = old["passed"] and old["action"] == "replace-at-overhaul" and old["due"] <= old["slip"]
    if fell_due and new["action"] == "replace-now" and not new["at_limit"]:
        return {"time passed": "the replacement has fallen due as planned"}
    decisive = {name: said for name, said in settings.items() if name in _OF_DECISION}
    return _as_cause(decisive or {"costs": "those of other elements differ"}) if new["settings_suffice"] else {}


def _outweighs_time(new: Row, old: Row) -> bool:
    """Whether a refit has moved the life the way that the action went, and by more than the time that has passed."""
    step = ACTIONS.index(new["action"]) - ACTIONS.index(old["action"]) or new["due"] - old["due"]
    if step < 0:
        return bool(new["life_moved"] < -abs(old["passed"]))
    # Time eases no action, except that an inspection which falls due may displace a replacement.
    return bool(new["life_moved"] > abs(old["passed"]) * (new["action"] == "inspect"))


def _unsure(cause: str, old: Row, doubt: bool = True) -> str:
    """A table without the record cannot rule out another model or other costs."""
    return cause + " or settings" * (doubt and "settings" not in old)


def _as_cause(settings: Causes) -> Causes:
    return {f"settings: {', '.join(map(_words, settings))}": "; ".join(settings.values())} if settings else {}


def _words(name: str) -> str:
    return name.replace("_", " ")
