"""A part that was first read in service may be repaired to a better state than its first reading."""

import pandas as pd

from wearcast import read_fleet


def decks(last):
    sisters = [(f"D{k}", time, grade, 8) for k in range(9) for time, grade in enumerate([8, 8, 7, 7])]
    worn = [("worn", time, grade, 5) for time, grade in enumerate([5, 5, 5, last])]
    fleet = read_fleet(pd.DataFrame(sisters + worn, columns=["element", "time", "value", "initial"]), limit=4)
    return fleet.take(fleet.element == "worn")


def test_a_reading_as_good_as_the_sisters_began_is_a_repair():
    worn = decks(last=8)
    assert worn.last_value == 8 and worn.doubtful and "taken as a renewal" in worn.note[0]


def test_a_reading_far_better_than_any_began_is_set_aside():
    worn = decks(last=18)
    assert worn.last_value == 5 and worn.doubtful and "too good to be true" in worn.note[0]
