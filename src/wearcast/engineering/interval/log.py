"""The counts behind a failure rate, from a log of inspections."""

from wearcast.errors import InputError, check_type
from wearcast.fleet.failure_log import UNCOUNTED
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import DAYS_IN
from wearcast.runtime.logs import logger


def counts_of(fleet: Fleet) -> tuple[int, float, float]:
    """The log's failures and defects, its mean number of sound elements, and the hours that it covers.

    A defect counts as having arisen halfway between two inspections. Its element is sound again once it is mended.
    """
    check_type(fleet, Fleet, "the log", "what read_fleet returns")
    if fleet.time_unit and fleet.time_unit not in DAYS_IN:
        raise InputError(f"the log's times are in {fleet.time_unit}, but an inspection interval needs hours")
    if not fleet.time_unit:
        logger(__name__).warning("warning: the log's times name no unit, and are taken as hours")
    if doubts := len(set(fleet.element[fleet.doubtful])):
        logger(__name__).warning("warning: the records of %d elements are in doubt; `wearcast check` says why", doubts)
    lives = fleet.log.take(fleet.latest_series).lifetimes
    if lives.uncounted:
        logger(__name__).warning(UNCOUNTED, lives.uncounted)
    lives = lives.take(lives.observed)
    if not len(lives.series):
        raise InputError("the log shows no time in service; where it has dates, give --commissioned")
    hour = DAYS_IN[fleet.time_unit or "hours"] / DAYS_IN["hours"]
    span = float((lives.origin + lives.middle).max() - (lives.origin + lives.entry).min())
    elements = float((lives.middle - lives.entry).sum()) / span
    return int(lives.failed.sum()), elements, span * hour
