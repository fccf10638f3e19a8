"""The measurements of several trials as one overview."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from weberlaw.model.settings import EventSettings
from weberlaw.trails import measurements
from weberlaw.trails.overview import Overview


def pooled_overview(
    counts: pd.DataFrame,
    events: pd.DataFrame,
    speeds: Sequence[pd.DataFrame],
    correlation_sums: Sequence[np.ndarray],
    settings: EventSettings,
) -> Overview:
    """``counts`` and ``events`` are those of all trials. The speeds and the sums come one for each."""
    sums = np.sum(correlation_sums, axis=0)
    ahead, aside = measurements.offsets(settings.radius_mm)
    correlation_map = {
        "ahead_mm": np.repeat(ahead, len(aside)),
        "aside_mm": np.tile(aside, len(ahead)),
        "r": measurements.correlation(sums.reshape(len(sums), -1)),
    }
    return Overview(
        counts=counts,
        speeds=pd.concat(speeds).groupby("speed_mm_s", as_index=False)["n"].sum().astype({"n": int}),
        speed_by_total=measurements.speed_by_total(events),
        correlation_map=pd.DataFrame(correlation_map),
        autocorrelation=measurements.autocorrelation(events, 2 * settings.segment_s),
    )
