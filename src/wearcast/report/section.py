"""A part of a report that the page and the workbook both know how to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from wearcast.report.columns import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """A further part of a report, such as a leaderboard. Its text is shown as text, never read as HTML."""

    title: str
    text: str = ""  # paragraphs, with a blank line between them
    table: pd.DataFrame | Table | None = None  # shown without its index; numbers are rounded for reading
    figures: Sequence["Figure | Path"] = ()  # Matplotlib figures, or .svg and .png files

    @property
    def paragraphs(self) -> list[str]:
        return [paragraph for paragraph in self.text.split("\n\n") if paragraph]
