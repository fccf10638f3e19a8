"""Writing our own tables."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa

from weberlaw.core.errors import InputError
from weberlaw.core.files import atomic
from weberlaw.core.version import FORMAT_VERSION
from weberlaw.formats.csv_text import write_csv


def check_table_name(path: Path) -> None:
    """Refuse a name whose ending does not say how to write it."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: a table is written as .csv or .parquet. End `out` with one of these.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV or Parquet atomically, with the format's version as the last column."""
    with table_writer(path) as append:
        append(table)


@contextmanager
def table_writer(path: Path) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Like ``write_table``, for a table too large for memory: yield a function that appends rows to it."""
    from pyarrow import parquet

    with atomic(path) as scratch, scratch.open("wb") as file, ExitStack() as stack:
        writer = None

        def append(rows: pd.DataFrame) -> None:
            nonlocal writer
            rows = rows.assign(format_version=FORMAT_VERSION)
            rows.attrs = {}
            if path.suffix.lower() != ".parquet":
                write_csv(rows, file)
                return
            table = pa.Table.from_pandas(rows, preserve_index=False)
            if writer is None:
                repeating = [name for name in table.column_names if not name.endswith("_mm")]
                writer = stack.enter_context(
                    parquet.ParquetWriter(file, table.schema, use_dictionary=repeating)
                )
            writer.write_table(table)

        yield append
