"""The reader's table of roles as the page lists it, and the options that one more choice from a list stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict

from wearcast.reading.layout import SourceColumn
from wearcast.tables.roles import HISTORY_ROLES, OTHER_ROLES, ROLES, SETTINGS

# Any other role is listed by its own name.
_LABELS = {
    "time": "Operating time",
    "value": "Reading",
    "initial": "Value when new",
    "horizon": "Time to overhaul",
    "renewed": "Renewal",
    "failed": "Failure or leak",
    "repaired": "Repair",
    "removed": "Removal from service",
    "total_starts": "Starts so far",
    "max_interval": "Longest interval",
    "criterion": "Design data",
    "ignored": "Leave out",
    "unused": "Not used",
    "unknown": "Not in the layout",
}
# Several columns may share these roles. Any other passes from one column to the next.
_SHARED = ("element", "value", "limit", "covariate", "signal", "ignored", *HISTORY_ROLES)
_CLOCKS = ("time", "date")


@dataclass(frozen=True)
class ListedRole:
    name: str
    label: str
    description: str
    offered: bool  # if not, only the reader gives it


def listed_roles(parameters: Sequence[str]) -> list[ListedRole]:
    """`parameters` are those of the criteria, if there are several."""
    labels = {role: _LABELS.get(role, role.replace("_", " ").capitalize()) for role in ROLES | OTHER_ROLES}
    own = [
        ListedRole(name if role == "value" else f"{name}.{role}", f"{labels[role]} of {name}", ROLES[role], True)
        for role in ("value", *SETTINGS)
        for name in parameters
    ]
    return own + [
        ListedRole(role, labels[role], description, role in (*ROLES, "covariate", "signal", "ignored"))
        for role, description in (ROLES | OTHER_ROLES).items()
    ]


def shown_role(column: SourceColumn, parameters: Sequence[str], chosen: str | None) -> str:
    """Of a column's two roles, such as group and system, the one that the user chose is shown."""
    if chosen in column.also:
        return str(chosen)
    if len(column.parameters) == 1 and (name := column.parameters[0]) in parameters:
        return name if column.role == "value" else f"{name}.{column.role}"
    return column.role


class RoleChoice(BaseModel):
    model_config = ConfigDict(extra="forbid")

    key: str
    role: str
    found: str = ""  # the role that the reader had given the column


class RoleChange(BaseModel):
    """The user gives the column `key` a role."""

    model_config = ConfigDict(extra="forbid")

    key: str
    role: str
    chosen: list[RoleChoice] = []  # so far, for this file
    columns: list[RoleChoice] = []  # the table as it is shown
    understood: bool = True

    def applied(self) -> list[RoleChoice]:
        """The file's choices after this one. Readings pair with times by their order, so it is that of the table."""
        shown = [column.role for column in self.columns]
        is_clock = self.role in _CLOCKS
        is_parameter = self.role not in ROLES and not self.role.endswith(".initial")
        # Each of several columns of readings may have its own times.
        shared = self.role in _SHARED or is_parameter or (is_clock and shown.count("value") > 1)
        lost = {*_CLOCKS * is_clock, self.role} - ({self.role} if shared else set())
        chosen = {one.key: one for one in self.chosen if one.key == self.key or one.role not in lost}
        # Going back to what the reader found is no choice at all, but for starts it says that they are no totals.
        alone = self.role != "starts" and all(one.role != self.role for one in chosen.values())
        if alone and self.key in chosen and chosen[self.key].found == self.role:
            return [one for one in chosen.values() if one.key != self.key]
        # Naming one column for a role would take it from those that the reader found, so they are named too.
        paired = (is_clock or self.role == "value") and sum(role in _CLOCKS for role in shown) > 1
        kept = ("value", *_CLOCKS) if paired else (self.role,) * (shared and not is_clock)
        # A question may be about a column on a sheet that is not shown.
        unseen = [RoleChoice(key=self.key, role="")] * all(column.key != self.key for column in self.columns)
        for column in (*self.columns, *unseen):
            if column.key == self.key or (column.role in kept and (self.understood or column.key in chosen)):
                found = chosen.pop(column.key).found if column.key in chosen else column.role * self.understood
                role = self.role if column.key == self.key else column.role
                chosen[column.key] = RoleChoice(key=column.key, role=role, found=found)
        return list(chosen.values())
