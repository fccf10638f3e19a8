import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenes import OPEN_FLOOR, codes, loops

import weberlaw as wl
from weberlaw.formats import text
from weberlaw.formats.events import read_events
from weberlaw.formats.reading import named, read_table

CLEAN = "frame,id,x,y\n0,é,1.5,2.25\n0,b,1234.5,-4\n1,é,2.5,3\n1,b,1235,-5.5\n"
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1235", '"1,235"'),
    "case and spaces": CLEAN.replace("frame,id,x,y", "Frame,ID,X,Y").replace(",", " , "),
    "quoted": "".join(", ".join(f'"{c}"' for c in line.split(",")) + "\n" for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "title": "Colony 4, day 2\n\n" + CLEAN,
    "trailing delimiter": CLEAN.replace("\n", ",\n").replace("y,", "y"),
    "R write.table": '"frame" "id" "x" "y"\n'
    + "".join(f'"{i}" {line.replace(",", " ")}\n' for i, line in enumerate(CLEAN.splitlines()[1:])),
    "unsorted": "\n".join([CLEAN.splitlines()[i] for i in (0, 4, 1, 3, 2)]),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.fixture
def read(tmp_path):
    def run(content):
        path = tmp_path / "ants.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return wl.track(path, mm_per_px=2, fps=10)

    return run


def assert_clean(tracks):
    expected = [
        [0, 0, "b", 2469, -8, 1],
        [0, 0, "é", 3, 4.5, 1],
        [1, 0.1, "b", 2470, -11, 1],
        [1, 0.1, "é", 5, 6, 1],
    ]
    assert tracks.to_numpy().tolist() == expected


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(read, form):
    assert_clean(read(FORMS[form]))


def test_spreadsheets(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN, encoding="utf-8")
    pd.read_csv(tmp_path / "a.csv").to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    assert_clean(wl.track(tmp_path / "a.xlsx", mm_per_px=2, fps=10))


def test_missing_positions_are_counted(read):
    tracks = read(CLEAN + "2,b,NA,NA\n")
    assert_clean(tracks)
    assert "row 6" in tracks.attrs["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\n2,b,abc,1\n", "row 7, column 'x': 'abc' is not a number"),
        (CLEAN + "1,b,0,0\n", "rows 5 and 6: ant b is in frame 1 twice"),
        (CLEAN + "2,b,0\n", "row 6: it has 3 cells"),
        (CLEAN + "2.5,b,0,0\n", "row 6, column 'frame'"),
        (CLEAN + "2,,0,0\n", "names no ant"),
        (CLEAN + '2,b,"0,5",0\n', "decimal mark"),
        ('frame,id,x,y\n0,1,"1,234",2\n', "decimal or a thousands comma"),
        ("frame,id,x,X,y\n0,1,1,2,3\n", "columns 'x' and 'X'"),
        ("frame,id,x\n0,1,1\n", "no column 'y'"),
        ("frame,id,x,y\n", "no rows"),
        ("frame,id,x,y,format_version\n0,1,0,0,99\n", "Upgrade weberlaw"),
        (pickle.dumps([1]), "pickle"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (b"", "empty"),
    ],
    # Named by the message alone: gzip's bytes hold the time, and parallel workers must agree on names.
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "file",
)
def test_damage_is_named(read, content, message):
    with pytest.raises(wl.InputError, match=f"ants.csv.*{message}"):
        read(content)


def test_a_file_that_unpacks_past_the_limit(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(text.check_size, "__defaults__", (1000,))
    with pytest.raises(wl.InputError, match="unpacks to more than"):
        read(gzip.compress(CLEAN.encode() * 100))


@pytest.mark.parametrize("seed", range(30))
def test_random_damage_gives_a_result_or_a_message(read, seed):
    rng, content = np.random.default_rng(seed), bytearray(CLEAN.encode())
    for place in rng.integers(len(content), size=2):
        content[place] = rng.choice(list(b',;"\n\t.-e 0\x00\xff'))
    try:
        assert np.isfinite(read(bytes(content))[["x_mm", "y_mm", "time_s"]]).all().all()
    except wl.InputError as error:
        assert "ants.csv" in str(error)


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.parquet"])
def test_our_tracks_read_back_unchanged(tmp_path, name):
    tracks = wl.track(loops(10, seconds=2).assign(met=lambda t: t["frame"] == 3), out=tmp_path / name)
    assert tracks["met"].sum() == 6
    pd.testing.assert_frame_equal(wl.track(tmp_path / name, mm_per_px=7), tracks)


def test_trials_stay_apart_and_their_names_stay_text(tmp_path):
    tracks = pd.concat([loops(10).assign(trial=name) for name in ("=1+1", "007")])
    events = wl.events(tracks, arena=OPEN_FLOOR, out=tmp_path / "events.csv")
    assert (
        events.query("trial == '007'")["L"].tolist() == wl.events(loops(10), arena=OPEN_FLOOR)["L"].tolist()
    )
    assert "\n'=1+1," in (tmp_path / "events.csv").read_text()
    assert set(read_events(tmp_path / "events.csv")[0]["trial"]) == {"=1+1", "007"}


def test_events_with_gaps_and_impossible_values():
    events, warnings, _ = read_events(pd.DataFrame({"alpha_deg": [350, np.nan, 5], "L": 1, "R": 2}))
    assert events["alpha_deg"].tolist() == [-10, 5]
    assert codes(warnings) == {"incomplete_rows", "angles_wrapped"}
    with pytest.raises(wl.InputError, match="row 1, column 'L'"):
        read_events(pd.DataFrame({"alpha_deg": 0, "L": [1, -1], "R": 2}))


@pytest.mark.parametrize(
    ("old", "new", "as_numbers"),
    [
        ("", "", True),
        ("b,", '"b, é\n2",', True),
        ("007,", ",", True),
        ("-20.5", "", True),
        ("-20.5", "nan", True),
        ("-20.5", "350", True),
        ("-20.5", "-999", True),
        ("-20.5", "inf", True),
        ("-20.5", " 7 ", True),
        ("-20.5", "NA", False),
        ("-20.5", "left", False),
        ("-20.5", '"-20,5"', False),
        ("\nb", "\n\nb", True),
        ("\nb", "\n,,,,,\nb", True),
        ("\nb", "\nTotal,,1,1,1,1\nb", True),
        ("\n", "\r\n", True),
    ],
)
def test_columns_read_as_numbers_give_what_their_text_gives(tmp_path, monkeypatch, old, new, as_numbers):
    text = "trial,id,alpha_deg,L,R,format_version\n007,01,45.0,1e-05,0.0,1\nb,1,-20.5,3.0,2.0,1\n"
    (path := tmp_path / "events.csv").write_bytes(text.replace(old, new).encode())
    table = read_table(path, named("alpha_deg"), numbers=["alpha_deg"])
    assert (table.columns[2].type == "double") == as_numbers

    def outcome():
        try:
            events, warnings, _ = read_events(path)
        except wl.InputError as error:
            return str(error)
        return events.to_csv(), warnings

    quick = outcome()
    monkeypatch.setattr(
        "weberlaw.formats.events.read_table", lambda source, known, *_: read_table(source, known)
    )
    assert quick == outcome()


def test_files_of_format_1_still_open():
    folder = Path(__file__).parents[1] / "stored" / "1"
    for name in ("tracks.csv", "tracks.parquet"):
        assert wl.track(folder / name).iloc[-1].tolist() == [8, 0.8, 0, 16, 0, 1]
    assert read_events(folder / "events.csv")[0].iloc[0][["alpha_deg", "L", "R"]].tolist() == pytest.approx(
        [45, 4.4, 0]
    )
    posterior = wl.Posterior.load(folder / "posterior.nc")
    assert list(posterior.draws) == ["A", "T0", "sigma", "turn"] and posterior.info["law"] == "weber"
    assert posterior.parameters.loc["sigma", "mean"] == pytest.approx(35, abs=2)


def test_times_that_contradict_the_frames(tmp_path):
    (path := tmp_path / "ants.csv").write_text("frame,time_s,id,x,y\n0,1,1,0,0\n1,0,1,0,0\n")
    with pytest.raises(wl.InputError, match=r"ants.csv, rows 2 and 3: the times do not follow"):
        wl.track(path, mm_per_px=1)
    tracks = wl.track(path, mm_per_px=1, fps=10)
    assert list(tracks["time_s"]) == [0, 0.1]
    assert [warning["code"] for warning in tracks.attrs["warnings"]] == ["times_ignored"]


def test_whole_numbers_survive_parquet_groups_of_different_sizes(tmp_path):
    ids = np.array([-129, 127, 128, 40_000, 2**31, 2**40])
    tracks = pd.DataFrame({"frame": np.arange(6).repeat(2) * 60, "id": ids.repeat(2)})
    tracks["frame"] += np.tile([0, 1], 6)
    tracks = tracks.assign(time_s=tracks["frame"] / 10, x_mm=np.arange(12.0) + 5, y_mm=7.0, n_ants=1)
    tracks.to_parquet(tmp_path / "tracks.parquet", row_group_size=2)
    read = wl.track(tmp_path / "tracks.parquet")
    pd.testing.assert_frame_equal(read[list(tracks)], tracks)
