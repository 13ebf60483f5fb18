"""One tube of many at its own wall temperature."""

from itertools import accumulate

from wearcast.config import parse_config
from wearcast.engineering.tube.life import TubeCase
from wearcast.engineering.tube.oxide import HOTTEST
from wearcast.errors import InputError


def at_temperature(case: TubeCase, temperature: float | None, where: str) -> tuple[TubeCase, list[str]]:
    """The case with the tube's temperature, the mean of both sides, as `temperature_change.after`; and warnings.

    The allowable stress at each time is `s1 * (s2 / s1) ** ((T - T1) / (T2 - T1))`, where the case gives `s1` at `T1`
    before its change and `s2` at `T2` after it. Between the two, that is never above a straight line.
    """
    change = case.temperature_change
    if temperature is None:
        return case, ["no temperature is given, so the case's is used"]
    if not 0 <= temperature <= HOTTEST:
        raise InputError(f"{where}: temperature must be from 0 to {HOTTEST} °C, got {temperature:g}")
    if change is None:
        fix = "give the case a temperature_change, with the temperature that its stresses are for"
        return case, [f"its temperature of {temperature:g} °C is not used, so the answer may be optimistic: {fix}"]
    before, after = ((sides.inner + sides.outer) / 2 for sides in (change.before, change.after))
    notes, stresses = [], change.stresses if temperature >= after else None
    if change.stresses and after != before:
        share, known = (temperature - before) / (after - before), case.stress_law
        curve = (
            known.at(time) and known.at(time) * (stress / known.at(time)) ** share
            for time, stress in change.stresses.items()
        )
        stresses = dict(zip(change.stresses, accumulate(curve, min), strict=True))
    if stresses and temperature > max(before, after):
        notes.append(f"the case has no stresses above {max(before, after):g} °C, so the answer may be optimistic")
    if temperature < before and case.readings and case.changed > 0:
        notes.append(
            f"it is taken to have cooled from {before:g} °C; if it was always this cool, give the change time 0"
        )
    sides = {side: was + temperature - before for side, was in change.before}
    own = change.model_dump() | {"after": sides, "stresses": stresses}
    return parse_config(case.model_dump() | {"temperature_change": own}, TubeCase, where), notes
