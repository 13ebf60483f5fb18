"""Initial values and limits that a criterion gives by kind of element."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wearcast.arrays import Floats, Texts
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion
from wearcast.fleet.rows import CRITERION, Rows
from wearcast.runtime.logs import logger


def kind_column(rule: Criterion) -> str:
    """The entry of `Rows.extra` that holds the kinds."""
    return CRITERION + rule.by if rule.by else "group"


def by_kind(kinds: Texts, entries: Mapping[str, float], default: float | None) -> Floats:
    """NaN where a kind has no entry. A blank, or `bend 90` beside `bend`, may be a listed kind, so has no default."""
    codes, names = pd.factorize(kinds)
    known = {_plain(name): number for name, number in entries.items()}
    variant = [any(kind in name or name in kind for kind in known) for name in map(_plain, names)]
    found = [known.get(_plain(name), None if alike else default) for name, alike in zip(names, variant, strict=True)]
    return np.array(found, float)[codes]


def check_kinds(rows: Rows, criteria: Mapping[str, Criterion]) -> None:
    """Refuse an input that gives no kinds, and warn of a listed kind that it lacks, which may be misspelt."""
    for name, rule in criteria.items():
        if not rule.kinds:
            continue
        if kind_column(rule) not in rows.extra:
            fix = f"there is no column {rule.by!r}" if rule.by else "there is no group; name their column under `by`"
            raise InputError(f"{rows.tables[0]}: the criterion {name!r} goes by kind of element, but {fix}")
        present = set(map(_plain, pd.unique(rows.extra[kind_column(rule)])))
        for kind in (kind for kind in rule.kinds if _plain(kind) not in present):
            logger(__name__).warning("the criterion %r lists the kind %r, which no element has", name, kind)


def _plain(kind: str) -> str:
    return " ".join(kind.casefold().replace("ё", "е").split())
