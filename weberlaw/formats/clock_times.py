"""Clock times, durations and dates, written as text, in seconds."""

import warnings

import numpy as np
import pandas as pd

CLOCK_DECIMALS = 6  # a float holds the seconds since 1970 to a microsecond
_DAY_S = 86_400
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T]"
_YEAR_FIRST = r"\d{4}\D"
_CLOCK = (
    r"(?i)^(?:(?P<days>\d+)(?: days?,? |\.(?=\d+:\d+:)))?(?:(?P<hours>\d+):)?(?P<minutes>\d+):"
    r"(?P<seconds>\d+(?:\.\d*)?) ?(?P<half>[ap]m)?$"
)


def parse_times(texts: pd.Series) -> np.ndarray:
    """Seconds from midnight, or from 1970 for dates. NaN where a text is no time."""
    texts = texts.str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    return _dates(texts) if texts.str.match(_DATE).any() else _clock_times(texts)


def from_earliest(seconds: np.ndarray) -> np.ndarray:
    return np.round(seconds - np.fmin.reduce(seconds, initial=np.inf), CLOCK_DECIMALS)


def _clock_times(texts: pd.Series) -> np.ndarray:
    """h:mm:ss or m:ss, with or without a fraction, days before it and AM or PM after it."""
    fields = texts.str.extract(_CLOCK)
    half = fields.pop("half").astype("string").str.lower().fillna("").to_numpy(object)
    fields = fields.astype(float).fillna({"days": 0, "hours": 0})
    hours = fields["hours"].where(half == "", fields["hours"] % 12 + 12 * (half == "pm"))
    seconds = fields["days"] * _DAY_S + hours * 3600 + fields["minutes"] * 60 + fields["seconds"]
    return past_midnight(seconds.to_numpy(float))


def past_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day that lie more than half a day before all the others belong to the next day."""
    in_order = np.sort(seconds[np.isfinite(seconds)])
    pauses = np.diff(in_order)
    if not len(pauses) or in_order[-1] >= _DAY_S or pauses.max() <= _DAY_S / 2:
        return seconds
    return np.where(seconds <= in_order[pauses.argmax()], seconds + _DAY_S, seconds)


def _dates(texts: pd.Series) -> np.ndarray:
    if texts.str.match(_YEAR_FIRST).any():
        return _since_1970(pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce"))
    # pandas warns of dates that have one reading only.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        day_first, month_first = (
            _since_1970(pd.to_datetime(texts, format="mixed", dayfirst=order, utc=True, errors="coerce"))
            for order in (True, False)
        )
    # Days in a row are a month apart if day and month are swapped, so the shorter recording is the true one.
    return min(day_first, month_first, key=lambda seconds: np.fmax.reduce(from_earliest(seconds), initial=0))


def _since_1970(dates: pd.Series) -> np.ndarray:
    return ((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1)).to_numpy(float, na_value=np.nan)
