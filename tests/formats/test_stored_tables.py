import numpy as np
import pandas as pd
import pytest

from weberlaw.formats import text
from weberlaw.formats.reading import named, read_table
from weberlaw.formats.stored import table_writer

ROWS = pd.DataFrame(
    {
        "frame": np.arange(4).repeat(5),
        "time_s": np.repeat([0.0, -0.0, np.nan, 1e-7], 5),
        "x_mm": np.arange(20) / 3,
    }
)


def append_in_parts(path):
    with table_writer(path) as append:
        for first in (0, 12):
            append(ROWS[first : first + 12])


def test_appended_csv_is_what_pandas_writes_at_once(tmp_path):
    append_in_parts(path := tmp_path / "rows.csv")
    assert path.read_text() == ROWS.assign(format_version=1).to_csv(index=False, lineterminator="\n")


def test_appended_parquet_is_the_whole_table(tmp_path):
    append_in_parts(path := tmp_path / "rows.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(path), ROWS.assign(format_version=1))


@pytest.mark.parametrize(
    ("last_row", "name"),
    [("é,2\n".encode(), "é"), ("é,2\n".encode("cp1252"), "é"), (b"c,2\r\n", "c"), (b'"c\nd",2', "c\nd")],
)
def test_the_end_of_a_file_counts_as_much_as_its_start(tmp_path, monkeypatch, last_row, name):
    monkeypatch.setattr(text, "_SCAN_BYTES", 1)
    (path := tmp_path / "rows.csv").write_bytes(b"id,x\n" + b"a,1\n" * 600 + last_row)
    table = read_table(path, named("id", "x"))
    assert list(table.labels(0)) == ["a"] * 600 + [name]
    assert table.numbers(1).sum() == 602
