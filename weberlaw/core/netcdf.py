"""Groups of labelled arrays, as ArviZ keeps them in a netCDF file.

xarray is not used for the files, since it takes a second to import.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weberlaw.core.files import PathLike, written_from_memory


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Group:
    """``labels`` has the labels along each dimension."""

    labels: dict[str, np.ndarray]
    variables: dict[str, Variable]
    attributes: dict[str, Any] = field(default_factory=dict)


def write_groups(path: PathLike, groups: Mapping[str, Group]) -> None:
    """Write the file in memory first: HDF5 crashes the process if a write to disk fails."""
    import h5netcdf

    with written_from_memory(path) as buffer, h5netcdf.File(buffer, "w") as file:
        for name, group in groups.items():
            stored = file.create_group(name)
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
    stored.create_variable(name, variable.dimensions, data=values)


def read_groups(path: Path) -> dict[str, Group]:
    import h5netcdf

    with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
        return {name: _read_group(stored) for name, stored in file.groups.items()}


def _read_group(stored: Any) -> Group:
    arrays = {name: Variable(tuple(array.dimensions), array[...]) for name, array in stored.variables.items()}
    return Group(
        labels={name: array.values for name, array in arrays.items() if name in stored.dimensions},
        variables={name: array for name, array in arrays.items() if name not in stored.dimensions},
        attributes=dict(stored.attrs),
    )


def as_arviz(groups: Mapping[str, Group]) -> Any:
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
