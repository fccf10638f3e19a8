"""The one CSV writer."""

import os

import numpy as np
import pandas as pd
import pytest

from weberlaw.formats import stored
from weberlaw.formats.table import guard_text

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def test_csv_is_what_pandas_writes(tmp_path, monkeypatch):
    monkeypatch.setattr("weberlaw.formats.csv_text._ROWS_AT_ONCE", 700)
    random = np.random.default_rng(0)
    special = [0, -0.0, 1, np.nan, np.inf, -np.inf, 1e-4, 1e-3, 1e6, 1e15, 1e16, 5e-324]
    numbers = np.append(random.normal(size=3000) * 10.0 ** random.integers(-20, 20, 3000), special)
    size = len(numbers)
    texts = np.array(["a", "=1+1", 'say "é"', "x,y", "two\nlines", "", " ", None], object)
    table = pd.DataFrame(
        {
            "any, size": numbers,
            "rounded": numbers.round(1),
            "single": numbers.astype(np.float32),
            "id": random.integers(-(2**62), 2**62, size),
            "gaps": pd.array(random.choice([1, None], size), "Int64"),
            "met": numbers > 0,
            "trial": random.choice(texts, size),
            "group": pd.Categorical(random.choice(["b", "a"], size)),
        }
    )
    for part in (table, table[:0]):
        stored.write_table(part, tmp_path / "table.csv")
        guarded = part.assign(trial=part["trial"].map(guard_text, "ignore"), format_version=1)
        assert (tmp_path / "table.csv").read_bytes() == guarded.to_csv(
            index=False, lineterminator="\n"
        ).encode()
