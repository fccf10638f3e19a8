"""A short cut for CSV files as weberlaw writes them: straight from the disk to numbers, with no text in between."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from weberlaw.core.files import existing_file
from weberlaw.core.version import check_format
from weberlaw.formats.table import Table, check_rows
from weberlaw.formats.text import check_size, first_bytes

_OUR_HEADER = re.compile(rb"(\w+,)+format_version(?=\n)")


def read_own_csv(path: Path, numbers: Collection[str]) -> Table | None:
    """The table with these columns as numbers. None for a file in any other form, which needs ``read_table``."""
    header = _OUR_HEADER.match(first_bytes(existing_file(path)))
    if header is None:
        return None
    check_size(path, path.stat().st_size)
    names = header[0].decode().split(",")
    types = {name: pa.float64() if name in (*numbers, "format_version") else pa.string() for name in names}
    try:
        with pa.OSFile(str(path)) as file:
            data = pyarrow.csv.read_csv(
                file,
                parse_options=pyarrow.csv.ParseOptions(ignore_empty_lines=False),
                convert_options=pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
            )
    except (pa.ArrowException, OSError):  # also where a name with a line break lies across two blocks
        return None
    versions = data.columns[-1]
    if not len(versions) or versions.null_count:  # someone has emptied or added rows
        return None
    check_format(str(path), versions[0].as_py())
    check_rows(path, len(data))
    return Table(str(path), names, data.columns, np.arange(len(data)) + 2)
