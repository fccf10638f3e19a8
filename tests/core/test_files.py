"""A file is replaced whole, or not at all."""

import os
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from disks import content, open_in_excel

import weberlaw as wl
from weberlaw.core import files
from weberlaw.core.netcdf import write_grid
from weberlaw.formats import stored
from weberlaw.formats.movies import write_video

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def test_a_single_table_open_in_excel_is_written_beside_it(tmp_path, monkeypatch):
    files.write_text(tmp_path / "events.csv", "old")
    open_in_excel(monkeypatch, tmp_path / "events.csv")
    with pytest.raises(wl.InputError, match=r"events-new\.csv"):
        files.write_text(tmp_path / "events.csv", "new")
    assert content(tmp_path) == {tmp_path / "events.csv": b"old", tmp_path / "events-new.csv": b"new"}


@contextmanager
def files_limited_to(size):
    """As ``ulimit -f`` does."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def noise(*shape):
    return np.random.default_rng(0).random(shape)


def rows():
    return pd.DataFrame(noise(2000, 2), columns=["x_mm", "y_mm"])


def append_rows(path):
    with stored.table_writer(path) as append:
        append(rows())
        append(rows())


def write_figure(path):
    from matplotlib.figure import Figure

    from weberlaw.report.style import save_png

    figure = Figure((1, 1))
    figure.figimage(noise(100, 100))
    save_png(figure, path)


def write_cache_entry(path):
    from weberlaw.formats.archive import save_archive

    save_archive(path, [rows(), noise(2000)])


WRITERS = {
    "table.csv": lambda path: stored.write_table(rows(), path),
    "table.parquet": lambda path: stored.write_table(rows(), path),
    "tracks.csv": append_rows,
    "tracks.parquet": append_rows,
    "map.nc": lambda path: write_grid(path, "pheromone", noise(3600), {"x_mm": noise(3600)}, {}),
    "film.mp4": lambda path: write_video(path, (255 * noise(10, 64, 64)).astype(np.uint8), 10),
    "film.gif": lambda path: write_video(path, (255 * noise(10, 64, 64)).astype(np.uint8), 10),
    "figure.png": write_figure,
    "figure.svg": write_figure,
    "figure.pdf": write_figure,
    "entry.zip": write_cache_entry,
    "report.html": lambda path: files.write_text(path, "text " * 5000),
}


@posix_only
@pytest.mark.parametrize("name", WRITERS)
def test_a_write_that_really_fails_keeps_the_earlier_file(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](path)
    before = content(tmp_path)
    for room in (10, path.stat().st_size // 2, path.stat().st_size - 40):
        with pytest.raises(wl.InputError, match=f"{name}: cannot write it"), files_limited_to(room):
            WRITERS[name](path)
        assert content(tmp_path) == before
