"""Doubts about what a criterion takes from the rows: the element's limit and kind, and its diameters' baselines."""

import numpy as np

from wearcast.screening.screener import Screener


def check_criteria(screener: Screener) -> None:
    settings, add = screener.settings, screener.findings.add
    extra, owner, first = settings.rows.extra, settings.owner, settings.offsets[:-1]
    for at, said in settings.unlisted:
        add(first[at], "doubtful", said, placed=False)
    void = screener.stats.each("wall", settings) & (settings.limit <= 0)
    causes = (f"the limit is {limit:g}, but a wall's must be above 0" for limit in settings.limit[void])
    add(settings.offsets[1:][void] - 1, "doubtful", causes)
    if "baseline" not in extra:
        return
    # A strain is only as good as its baseline, which must change with the part and at no other time.
    at = screener.readings.at[~np.isnan(extra["baseline"][screener.readings.at])]
    changed = at[1:][(np.diff(owner[at]) == 0) & (np.diff(extra["baseline"][at]) != 0)]
    add(changed, "doubtful", "the baseline diameter changes, but no replacement is recorded")
    at = at[np.diff(owner[at], prepend=-1) != 0]
    former = np.flatnonzero(~screener.present & (settings.rows.time < screener.origin[owner]))
    old = set(zip(owner[former], extra["baseline"][former], strict=True))
    carried = at[screener.renewed[owner[at]] & (extra["own baseline"][at] == 0)]
    stale = np.array([(owner[k], extra["baseline"][k]) in old for k in carried], bool)
    add(carried[stale], "doubtful", "the baseline diameter is that of the part which was replaced; give the new one")
