"""Writing our own tables."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.core.files import atomic, written_from_memory
from weberlaw.core.version import FORMAT_VERSION
from weberlaw.formats.fast_csv import write_csv

if TYPE_CHECKING:
    import xarray


def check_table_name(path: Path) -> None:
    """Refuse a name whose ending does not say how to write it."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: a table is written as .csv or .parquet. End `out` with one of these.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write CSV or Parquet atomically, with the format's version as the last column."""
    table = table.assign(format_version=FORMAT_VERSION)
    table.attrs = {}
    with atomic(path) as scratch:
        if path.suffix.lower() == ".parquet":
            table.to_parquet(scratch, index=False)
        else:
            write_csv(table, scratch)


@contextmanager
def numbers_writer(path: Path) -> Iterator[Callable[[pd.DataFrame], None]]:
    """Yield a function that appends rows of numbers to a table too large for memory."""
    import pyarrow as pa
    from pyarrow import csv, parquet

    with atomic(path) as scratch, scratch.open("wb") as file, ExitStack() as stack:
        writers: list[Any] = []

        def append(rows: pd.DataFrame) -> None:
            table = pa.Table.from_pandas(rows.assign(format_version=FORMAT_VERSION), preserve_index=False)
            if not writers and path.suffix.lower() == ".parquet":
                repeating = [name for name in table.column_names if not name.endswith("_mm")]
                writers.append(
                    stack.enter_context(parquet.ParquetWriter(file, table.schema, use_dictionary=repeating))
                )
            elif not writers:
                file.write(",".join(table.column_names).encode() + b"\n")
                options = csv.WriteOptions(include_header=False)
                writers.append(stack.enter_context(csv.CSVWriter(file, table.schema, write_options=options)))
            writers[0].write_table(table)

        yield append


def write_map(density: "xarray.DataArray", path: Path) -> None:
    """Write a pheromone map as netCDF."""
    axes = {str(name): density[name].to_numpy() for name in density.dims}
    write_grid(str(density.name), density.to_numpy(), axes, density.attrs, path)


def write_grid(
    name: str, values: np.ndarray, axes: Mapping[str, np.ndarray], attributes: Mapping[Any, Any], path: Path
) -> None:
    """Write an array and the coordinates along its axes as netCDF, without importing xarray."""
    import h5netcdf

    with written_from_memory(path) as buffer, h5netcdf.File(buffer, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for axis, coordinates in axes.items():
            file.dimensions[axis] = len(coordinates)
            file.create_variable(axis, (axis,), data=coordinates)
        file.create_variable(name, tuple(axes), data=values).attrs.update(attributes)
