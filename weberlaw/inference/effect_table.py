"""The table of a design's effects and spreads."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, Self

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class EffectRow:
    """An ``effect`` is that of a level or of one unit of a number. A ``spread`` is the SD of a random intercept.

    ``parameter`` names its draws in the posterior.
    """

    term: str
    kind: Literal["effect", "spread"]
    meaning: str
    parameter: str
    mean: float
    sd: float
    low: float
    high: float
    p_positive: float

    @classmethod
    def of(
        cls, term: str, kind: Literal["effect", "spread"], meaning: str, parameter: str, draws: np.ndarray
    ) -> Self:
        low, high = np.quantile(draws, [0.025, 0.975]).tolist()
        numbers = float(draws.mean()), float(draws.std(ddof=1)), low, high, float(np.mean(draws > 0))
        return cls(term, kind, meaning, parameter, *numbers)


def effect_table(rows: Sequence[EffectRow | Mapping[str, Any]]) -> pd.DataFrame:
    """From the rows, or from what a posterior's ``info`` holds of them."""
    records = [asdict(row) if isinstance(row, EffectRow) else row for row in rows]
    return pd.DataFrame(records, columns=[field.name for field in fields(EffectRow)]).set_index("term")
