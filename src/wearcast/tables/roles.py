"""What a column may be. `--columns`, layout files and the local page all take their roles from here."""

ROLES = {
    "element": "the element's name",
    "time": "operating time",
    "date": "date of inspection",
    "commissioned": "date from which age counts",
    "value": "a reading",
    "parameter": "what was measured",
    "initial": "the value when new",
    "limit": "the first inadmissible value",
    "horizon": "time to the next overhaul",
    "group": "like elements",
    "load": "mean load since the previous reading",
    "defect": "an inadmissible defect",
    "system": "what the element is part of",
    "renewed": "a replacement",
    "starts": "starts since the previous reading",
    "future_load": "the load to come",
    "future_starts": "the starts to come, for each unit of time",
    "max_interval": "the longest time between inspections",
    "piping_class": "piping class, from 1 to 4",
    "next_inspection": "when the next inspection is due",
    "failed": "a leak or rupture in service",
    "repaired": "a repair",
    "removed": "taken out of service for good",
    "event": "what happened: failure, repair, replacement or removal",
    "status": "the element's state, in words such as leaking or cut out",
    "total_starts": "all starts so far",
    "consequence": "what a failure would cost, or its class",
}
# A layout shows these too. Other options than `--columns` give them, or none does.
OTHER_ROLES = {
    "time_of_day": "the hour that goes with the date",
    "covariate": "may bear on wear",
    "signal": "watched over time, with no limit",
    "criterion": "design data for the limit",
    "ignored": "left out on request",
    "unused": "not read, but checked for readings and limits",
    "unknown": "new since the layout was saved, and a question until it has another role",
}
# Each parameter may have a column of its own for these.
SETTINGS = ("initial", "limit")
# A column of one of these says `yes` in an inspection's row, or gives the time or date of the event.
EVENT_ROLES = {"failed": "failure", "repaired": "repair", "renewed": "replacement", "removed": "removal"}
# The cells of these name the event.
WORDED_ROLES = ("event", "status")
# The columns of these can tell of damage.
DAMAGE_ROLES = ("defect", "failed", *WORDED_ROLES)
# Several columns may share one of these, as `Leak` and `Leak date` do.
HISTORY_ROLES = (*EVENT_ROLES, *WORDED_ROLES)
