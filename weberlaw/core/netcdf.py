"""Labelled arrays in a netCDF file: one alone, or groups of them as ArviZ keeps them.

xarray is not used for the files, since it takes a second to import.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weberlaw.core.files import PathLike, written_from_memory
from weberlaw.core.version import FORMAT_VERSION

_ROOT = "/"


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: np.ndarray
    attributes: Mapping[Any, Any] | None = None


@dataclass(frozen=True, eq=False)
class ArrayGroup:
    """``labels`` has the labels along each dimension."""

    labels: dict[str, np.ndarray]
    variables: dict[str, Variable]
    attributes: dict[str, Any] = field(default_factory=dict)


def write_grid(
    path: PathLike, name: str, values: np.ndarray, axes: dict[str, np.ndarray], attributes: Mapping[Any, Any]
) -> None:
    """Write one named array with its coordinates and attributes, as ``xarray.load_dataarray`` reads it."""
    variables = {name: Variable(tuple(axes), values, attributes)}
    write_groups(path, {_ROOT: ArrayGroup(axes, variables, {"format_version": FORMAT_VERSION})})


def write_groups(path: PathLike, groups: Mapping[str, ArrayGroup]) -> None:
    """Write the file in memory first: HDF5 crashes the process if a write to disk fails."""
    import h5netcdf

    with written_from_memory(path) as buffer, h5netcdf.File(buffer, "w") as file:
        for name, group in groups.items():
            stored = file if name == _ROOT else file.create_group(name)
            stored.attrs.update(group.attributes)
            for dimension, labels in group.labels.items():
                stored.dimensions[dimension] = len(labels)
                _store(stored, dimension, Variable((dimension,), labels))
            for quantity, variable in group.variables.items():
                _store(stored, quantity, variable)


def _store(stored: Any, name: str, variable: Variable) -> None:
    import h5py

    values = variable.values
    if values.dtype.kind in "OU":
        texts = [str(text).encode(errors="replace").replace(b"\0", b"") for text in values]
        values = np.array(texts, h5py.string_dtype())
    stored.create_variable(name, variable.dimensions, data=values).attrs.update(variable.attributes or {})


def read_groups(path: Path) -> dict[str, ArrayGroup]:
    import h5netcdf

    with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
        return {name: _read_group(stored) for name, stored in file.groups.items()}


def _read_group(stored: Any) -> ArrayGroup:
    arrays = {name: Variable(tuple(array.dimensions), array[...]) for name, array in stored.variables.items()}
    return ArrayGroup(
        labels={name: array.values for name, array in arrays.items() if name in stored.dimensions},
        variables={name: array for name, array in arrays.items() if name not in stored.dimensions},
        attributes=dict(stored.attrs),
    )


def as_arviz(groups: Mapping[str, ArrayGroup]) -> Any:
    """The installed ArviZ's own container."""
    import arviz
    import xarray

    datasets: dict[str, Any] = {
        name: xarray.Dataset(
            {quantity: tuple(variable) for quantity, variable in group.variables.items()},
            group.labels,
            group.attributes,
        ).copy(deep=True)
        for name, group in groups.items()
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)
