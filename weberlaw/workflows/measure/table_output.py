"""Handing a table back to the user."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from weberlaw.core.errors import log_warnings
from weberlaw.core.files import PathLike, check_outputs
from weberlaw.formats.stored import check_table_name, write_table


def check_table_output(out: PathLike | None, inputs: Sequence[object]) -> None:
    if out is not None:
        check_outputs([Path(out)], inputs)
        check_table_name(Path(out))


def write_and_warn(table: pd.DataFrame, out: PathLike | None) -> None:
    """Write the table if ``out`` names a file, and log its ``attrs["warnings"]``."""
    if out is not None:
        write_table(table, Path(out))
    log_warnings(table.attrs["warnings"])
