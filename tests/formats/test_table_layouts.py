"""One simulated colony, written in every layout under random names, reads back the same."""

import string
from typing import NamedTuple

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import weberlaw as wl

FPS = 25
FRAMES = 40
HALF_BODY = np.array([1.5, 0.5])
AWKWARD_NAMES = ["X", "Y", "Y1", "x2", "007", "é", "ant 1", "B-G"]


class Colony(NamedTuple):
    """``xy`` is (frames, ants, 2) in mm, with NaN where an ant is lost."""

    names: list[str]
    xy: np.ndarray

    @property
    def numbers(self):
        return list(range(1, len(self.names) + 1))

    def long(self, ids=None):
        frame, ant = np.nonzero(np.isfinite(self.xy[..., 0]))
        x, y = self.xy[frame, ant].T
        ids = np.array(ids or self.names, object)[ant]
        return pd.DataFrame({"frame": frame, "time": frame / FPS, "id": ids, "x": x, "y": y})

    def wide(self, pattern, ids=None, offset=0):
        columns = {}
        for ant, name in enumerate(ids or self.names):
            for axis, values in zip("XY", (self.xy[:, ant] + offset).T, strict=True):
                columns[pattern.format(name=name, axis=axis, small=axis.lower())] = values
        return pd.DataFrame(columns)


def colony(seed):
    rng = np.random.default_rng(seed)
    random_names = ["".join(rng.choice(list(string.ascii_letters), 5)) for _ in range(2)]
    names = [*random_names, *rng.choice(AWKWARD_NAMES, 2, replace=False).tolist()]
    xy = (
        rng.uniform(100, 300, (len(names), 2)) + rng.normal(size=(FRAMES, len(names), 2)).cumsum(axis=0)
    ).round(2)
    lost = rng.random((FRAMES, len(names))) < 0.1
    lost[FRAMES // 2] = True
    lost[[0, 1, -1]] = False
    xy[lost] = np.nan
    return Colony(rng.permutation(names).tolist(), xy)


LAYOUTS = {}


def layout(write):
    """Each returns what to read, the ids that it gave the ants, and any settings that it needs."""
    LAYOUTS[write.__name__] = write
    return write


def saved(table, path, **how):
    table.to_csv(path, **{"index": False, **how})
    return path


def renamed(table, **names):
    return table[list(names)].rename(columns=names)


@layout
def long_shuffled(ants, folder):
    return (
        saved(ants.long().drop(columns="time").sample(frac=1, random_state=0), folder / "a.csv"),
        ants.names,
        {},
    )


@layout
def long_with_a_units_row_and_a_total(ants, folder):
    table = (
        ants.long()
        .drop(columns="frame")
        .assign(time=lambda t: 1000 * t.time, x=lambda t: t.x / 10, y=lambda t: t.y / 10)
    )
    rows = table.to_csv(index=False, header=False, sep=";", decimal=",", lineterminator="\n")
    (folder / "a.csv").write_text(f"time;id;x;y\n[ms];;[cm];[cm]\n{rows}Total;;1;2\n", encoding="utf-8")
    return folder / "a.csv", ants.names, {}


@layout
def long_with_dates(ants, folder):
    table = ants.long().drop(columns="frame")
    return (
        table.assign(time=pd.Timestamp("2024-05-31 23:59:59") + pd.to_timedelta(table.time, "s")),
        ants.names,
        {},
    )


@layout
def long_with_durations(ants, folder):
    table = ants.long().drop(columns="frame")
    return table.assign(time=pd.to_timedelta(table.time + 7, "s")), ants.names, {}


@layout
def long_with_zeros_for_lost(ants, folder):
    return Colony(ants.names, np.nan_to_num(ants.xy)).long().drop(columns="time"), ants.names, {}


@layout
def wide_by_row_order(ants, folder):
    return saved(ants.wide("{name}_{small}"), folder / "a.csv"), ants.names, {}


@layout
def wide_with_dashes_and_clock_times(ants, folder):
    clock = pd.Timestamp("23:59:59") + pd.to_timedelta(np.arange(FRAMES) / FPS, "s")
    table = ants.wide("{axis}_{name} (mm)").assign(Time=clock.strftime("%H:%M:%S.%f"), nest_x=5, nest_y=5)
    return (
        saved(
            table.rename(columns={"nest_x": "X_nest (mm)", "nest_y": "Y_nest (mm)"}),
            folder / "a.csv",
            na_rep="-",
        ),
        ants.names,
        {},
    )


@layout
def wide_with_parts(ants, folder):
    parts = [
        ants.wide("{name}_head_{small}", offset=HALF_BODY),
        ants.wide("{name}_gaster_{small}", offset=-HALF_BODY),
    ]
    return pd.concat(parts, axis=1), ants.names, {}


@layout
def boxes(ants, folder):
    table = ants.long()
    corners = {"xmin": table.x - 2, "ymin": table.y - 1, "xmax": table.x + 2, "ymax": table.y + 1}
    return table[["frame", "id"]].assign(**corners), ants.names, {}


@layout
def by_position(ants, folder):
    table = ants.long(ants.numbers)[["y", "x", "id", "frame"]]
    columns = {"y": 1, "x": 2, "id": 3, "frame": 4}
    return saved(table, folder / "a.dat", sep=" ", header=False), ants.numbers, {"columns": columns}


@layout
def a_file_for_each_ant(ants, folder):
    tables = ants.long().groupby("id")
    return [saved(own[["frame", "x", "y"]], folder / f"{name}.csv") for name, own in tables], ants.names, {}


@layout
def a_sheet_for_each_ant(ants, folder):
    with pd.ExcelWriter(folder / "a.xlsx") as book:
        pd.DataFrame({"notes": ["filmed on Monday"]}).to_excel(book, sheet_name="notes")
        for name, own in ants.long().groupby("id"):
            own[["frame", "x", "y"]].to_excel(book, sheet_name=name, index=False)
    return folder / "a.xlsx", ants.names, {"files": "animals"}


@layout
def consecutive_files(ants, folder):
    halves = (Colony(ants.names, xy).long().drop(columns="time") for xy in (ants.xy[:1], ants.xy[1:]))
    return [saved(half, folder / f"{i}.csv") for i, half in enumerate(halves)], ants.names, {}


@layout
def deeplabcut(ants, folder):
    columns = {}
    for ant, name in enumerate(ants.names):
        for part, offset in (("head", HALF_BODY), ("gaster", -HALF_BODY)):
            x, y = (ants.xy[:, ant] + offset).T
            columns |= {
                ("net", name, part, "x"): x,
                ("net", name, part, "y"): y,
                ("net", name, part, "likelihood"): 1,
            }
    table = pd.DataFrame(columns).rename_axis(columns=["scorer", "individuals", "bodyparts", "coords"])
    return saved(table, folder / "a.csv", index=True), ants.names, {}


@layout
def sleap_csv(ants, folder):
    table = ants.long()
    points = {"head.x": table.x + 1, "head.y": table.y, "head.score": 1, "g.x": table.x - 1, "g.y": table.y}
    return (
        saved(renamed(table, id="track", frame="frame_idx").assign(**points), folder / "a.csv"),
        ants.names,
        {},
    )


@layout
def sleap_hdf5(ants, folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file["tracks"] = ants.xy.transpose(1, 2, 0)[:, :, None]
        file["node_names"] = [b"thorax"]
        file["track_names"] = [name.encode() for name in ants.names]
    return folder / "a.h5", ants.names, {}


def ethovision_rows(name, xy):
    header = [["Number of header lines:", 65], *[["Note", i] for i in range(59)], ["Arena name", "Arena 1"]]
    header += [["Subject name", name], [], ["Trial time", "Recording time", "X center", "Y center", "Area"]]
    cells = np.where(np.isnan(xy), "-", (xy * [0.1, -0.1]).astype(object))
    return [
        *header,
        ["s", "s", "cm", "cm", "cm²"],
        *([i / FPS, i / FPS, *cell, 1] for i, cell in enumerate(cells)),
    ]


@layout
def ethovision_workbook(ants, folder):
    book = openpyxl.Workbook()
    for row in (["Trial time", "Recording time", "Device"], ["s", "s"], [0, 0, "lamp"]):
        book.active.append(row)
    for ant, name in enumerate(ants.names):
        sheet = book.create_sheet(f"Track-Arena 1-Subject {ant + 1}")
        for row in ethovision_rows(name, ants.xy[:, ant]):
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx", ants.names, {"y_up_height": 0}


@layout
def ethovision_text(ants, folder):
    files = [folder / f"Track-ants-Trial     1-Arena 1-Subject {number}.txt" for number in ants.numbers]
    for ant, file in enumerate(files):
        rows = ethovision_rows(ants.names[ant], ants.xy[:, ant])
        file.write_text(
            "".join("".join(f'"{cell}";' for cell in row) + "\n" for row in rows), encoding="utf-16"
        )
    return files, ants.names, {"y_up_height": 0}


@layout
def toxtrac(ants, folder):
    table = ants.long(ants.numbers).assign(arena=1, label=1)
    table = renamed(
        table, time="Time (sec)", arena="Arena", id="Track", x="Pos. X (mm)", y="Pos. Y (mm)", label="Label"
    )
    return saved(table, folder / "a.txt", sep="\t"), ants.numbers, {}


@layout
def toxtrac_pixels(ants, folder):
    table = ants.long(ants.numbers).assign(arena=0, label=1)[["frame", "arena", "id", "x", "y", "label"]]
    return saved(table, folder / "a.txt", sep="\t", header=False), ants.numbers, {}


@layout
def motchallenge(ants, folder):
    table = (
        ants.long(ants.numbers)
        .drop(columns="time")
        .assign(x=lambda t: t.x - 2, y=lambda t: t.y - 1, w=4, h=2, flag=1)
    )
    return saved(table, folder / "a.txt", header=False), ants.numbers, {}


@layout
def bonsai(ants, folder):
    items = [f"Item{number}.Centroid" for number in ants.numbers]
    clock = pd.Timestamp("2024-05-31") + pd.to_timedelta(np.arange(FRAMES) / FPS, "s")
    table = ants.wide("{name}.{axis}", items).assign(
        **{"Item9.Timestamp": clock.strftime("%Y-%m-%dT%H:%M:%S.%f0+01:00")}
    )
    return saved(table, folder / "a.csv", sep=" ", na_rep="NaN"), items, {}


@layout
def manual_tracking(ants, folder):
    table = renamed(ants.long(ants.numbers), id="Track n°", frame="Slice n°", x="X", y="Y")
    return saved(table, folder / "a.xls", sep="\t", index=True, encoding="mac-roman"), ants.numbers, {}


@layout
def mtrackj_uncalibrated(ants, folder):
    table = renamed(
        ants.long(ants.numbers), id="TID", time="PID", x="x [pixel]", y="y [pixel]", frame="t [sec]"
    )
    return saved(table, folder / "a.csv"), ants.numbers, {}


@layout
def animalta(ants, folder):
    ids = [f"Arena0_Ind{number}" for number in ants.numbers]
    table = ants.wide("{axis}_{name}", ids).assign(Frame=range(FRAMES), Time=np.arange(FRAMES) / FPS)
    return saved(table, folder / "a.csv", sep=";", na_rep="NA"), ids, {}


@layout
def trex(ants, folder):
    for number, xy in zip(ants.numbers, np.nan_to_num(ants.xy, nan=np.inf).transpose(1, 2, 0), strict=True):
        np.savez(
            folder / f"a_id{number}.npz",
            frame=np.arange(FRAMES),
            **{"X#wcentroid": xy[0], "Y#wcentroid": xy[1]},
        )
    return sorted(folder.iterdir()), ants.numbers, {}


@layout
def antrax(ants, folder):
    table = ants.wide("{name}_{axis}").assign(**{f"{name}_OR": 0.5 for name in ants.names})
    return saved(table, folder / "a.csv", na_rep="NaN"), ants.names, {}


@layout
def ctrax(ants, folder):
    table = ants.long(ants.numbers)
    arrays = {"identity": table.id.astype(float), "x_pos": table.x, "y_pos": 400 - table.y}
    arrays = {name: values.to_numpy() for name, values in arrays.items()}
    savemat(folder / "a.mat", {"ntargets": np.bincount(table.frame), "startframe": 0, **arrays})
    return folder / "a.mat", ants.numbers, {"y_up_height": 400}


@layout
def ctrax_struct(ants, folder):
    flies = [(*ants.xy[:, ant].T, 0) for ant in range(len(ants.names))]
    savemat(
        folder / "a.mat", {"trx": np.array(flies, [("x", object), ("y", object), ("firstframe", object)])}
    )
    return folder / "a.mat", ants.numbers, {}


@layout
def idtracker_matlab(ants, folder):
    savemat(folder / "a.mat", {"trajectories": ants.xy, "probtrajectories": ants.xy[..., 0]})
    return folder / "a.mat", ants.numbers, {}


@layout
def matlab_matrices(ants, folder):
    savemat(folder / "a.mat", {"x": ants.xy[..., 0], "y": ants.xy[..., 1], "frame": np.arange(FRAMES)})
    return folder / "a.mat", ants.numbers, {}


@layout
def matlab_tracklets(ants, folder):
    tracklets = [own[["frame", "x", "y"]].to_numpy() for _, own in ants.long(ants.numbers).groupby("id")]
    gap = np.full((1, 3), np.nan)
    savemat(
        folder / "a.mat",
        {"M": np.ones((5, 3)), "U": np.vstack([rows for own in tracklets for rows in (gap, own)])},
    )
    return folder / "a.mat", ants.numbers, {"table": "U", "columns": {"frame": 1, "x": 2, "y": 3}}


@layout
def numpy_array(ants, folder):
    np.save(folder / "a.npy", ants.xy)
    return folder / "a.npy", ants.numbers, {}


def assert_read_back(name, seed, folder):
    ants = colony(seed)
    source, ids, settings = LAYOUTS[name](ants, folder)
    tracks = wl.track(source, mm_per_px=1, fps=FPS, reader=wl.Reader(**settings))
    expected = ants.long(ids)
    tracks, expected = (
        table.astype({"id": str}).sort_values(["id", "frame"]) for table in (tracks, expected)
    )
    assert tracks["id"].tolist() == expected["id"].tolist()
    np.testing.assert_allclose(
        tracks[["frame", "time_s", "x_mm", "y_mm"]], expected[["frame", "time", "x", "y"]], atol=1e-6
    )


@pytest.mark.parametrize(("seed", "name"), list(enumerate(LAYOUTS)))
def test_a_colony_reads_back(seed, name, tmp_path):
    assert_read_back(name, seed, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_many_colonies_read_back(name, tmp_path_factory):
    for seed in range(100, 120):
        assert_read_back(name, seed, tmp_path_factory.mktemp("colony"))
