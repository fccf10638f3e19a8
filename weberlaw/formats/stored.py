"""Writing our own tables."""

from pathlib import Path

import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.core.files import atomic
from weberlaw.core.version import FORMAT_VERSION
from weberlaw.formats.table import guard_text


def check_table_name(path: Path) -> None:
    """Refuse a name whose ending does not say how to write it."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: a table is written as .csv or .parquet. End --out with one of these.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV or Parquet atomically, with the format's version as the last column."""
    table = table.assign(format_version=FORMAT_VERSION)
    table.attrs = {}
    with atomic(path) as scratch:
        if path.suffix.lower() == ".parquet":
            table.to_parquet(scratch, index=False)
            return
        for name in table.select_dtypes(exclude=["number", "bool"]):
            table[name] = table[name].astype("category").map(lambda text: guard_text(str(text)), "ignore")
        table.to_csv(scratch, index=False, lineterminator="\n")
