"""Dataclasses with tables and arrays in one zip file, for the cache. Nothing is pickled.

The file holds a JSON tree, in which each table, array, dictionary and dataclass is an object that says which it is.
Tuples come back as lists.
"""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.files import atomic

_TREE = "tree.json"
_ROWS_AT_ONCE = 100_000


def save_archive(path: Path, value: Any) -> None:
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_TREE, json.dumps(_encode(value, archive)))


def load_archive(path: Path, classes: Sequence[type] = ()) -> Any:
    """What was saved. ``classes`` are the dataclasses that may be in it."""
    with zipfile.ZipFile(path) as archive:
        tree = json.loads(archive.read(_TREE))
        return _decode(tree, archive, {kind.__name__: kind for kind in classes})


def _encode(value: Any, archive: zipfile.ZipFile) -> Any:
    member = str(len(archive.namelist()))
    if isinstance(value, pd.DataFrame):
        with archive.open(member, "w", force_zip64=True) as file:
            # Measurements hardly compress.
            texts = list(value.select_dtypes(exclude="number"))
            value.to_parquet(file, compression=None, use_dictionary=texts, row_group_size=_ROWS_AT_ONCE)
        return {"table": member}
    if isinstance(value, np.ndarray):
        with archive.open(member, "w", force_zip64=True) as file:
            np.save(file, value, allow_pickle=False)
        return {"array": member}
    if is_dataclass(value):
        items = {field.name: _encode(getattr(value, field.name), archive) for field in fields(value)}
        return {"class": type(value).__name__, "items": items}
    if isinstance(value, Mapping):
        return {"items": {key: _encode(item, archive) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, archive) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(node: Any, archive: zipfile.ZipFile, classes: Mapping[str, type]) -> Any:
    if isinstance(node, list):
        return [_decode(item, archive, classes) for item in node]
    if not isinstance(node, dict):
        return node
    if "table" in node:
        return pd.read_parquet(io.BytesIO(archive.read(node["table"])))
    if "array" in node:
        return np.load(io.BytesIO(archive.read(node["array"])), allow_pickle=False)
    items = {key: _decode(item, archive, classes) for key, item in node["items"].items()}
    return classes[node["class"]](**items) if "class" in node else items
