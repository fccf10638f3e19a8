"""Files as labs have them give the clean clip's events, or a message that names the cause."""

import struct

import cv2
import numpy as np
import pandas as pd
import pytest
from footage import (
    FPS,
    MM_PER_PX,
    assert_same_events,
    assert_true_events,
    colony,
    encode,
    events_of,
    ffmpeg,
    pictures,
)
from scenes import codes, f1_score, loops

import weberlaw as wl

pytestmark = pytest.mark.slow
H264 = "-c:v", "libx264", "-preset", "veryfast", "-crf", 20, "-pix_fmt", "yuv420p"


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return encode(tmp_path_factory.mktemp("master") / "clean.mkv", pictures(colony()), "-c:v", "ffv1")


@pytest.fixture(scope="module")
def clean(master):
    return events_of(master)


def test_the_clean_clip_gives_the_colonys_own_events(clean):
    assert_true_events(clean, touching_mm=3.6)
    assert not clean.attrs["warnings"]


FORMS = {
    "h264.mp4": H264,
    "h265.mp4": (
        "-c:v",
        "libx265",
        "-preset",
        "ultrafast",
        "-crf",
        20,
        "-x265-params",
        "log-level=none",
        "-pix_fmt",
        "yuv420p",
    ),
    "mjpeg.avi": ("-c:v", "mjpeg", "-q:v", 4, "-pix_fmt", "yuvj422p"),
    "mpeg2.mpg": ("-c:v", "mpeg2video", "-q:v", 3, "-bf", 2, "-f", "vob"),
    "mpeg2.ts": ("-c:v", "mpeg2video", "-q:v", 3, "-bf", 2),
    "b-frames.avi": H264,
    "bare.h264": H264,
    "grey.mkv": ("-c:v", "ffv1", "-pix_fmt", "gray"),
    "ten bits.mkv": (*H264[:-1], "yuv422p10le"),
    "rgb.avi": ("-c:v", "utvideo", "-pix_fmt", "gbrp"),
    "蚂蚁 fourmis é.mov": H264,
}


@pytest.mark.parametrize("name", FORMS)
def test_codecs_and_containers(master, clean, tmp_path, name):
    events = events_of(ffmpeg("-i", master, *FORMS[name], tmp_path / name))
    assert_same_events(events, clean)
    assert not events.attrs["warnings"]


def test_non_square_pixels(master, clean, tmp_path):
    events = events_of(ffmpeg("-i", master, "-vf", "scale=270:288,setsar=4/3", *H264, tmp_path / "a.mp4"))
    assert_same_events(events, clean)
    assert codes(events.attrs["warnings"]) == {"non_square_pixels"}


def test_dv(master, clean, tmp_path):
    # PAL DV shows its 720 stored columns as 768, so 675 of them hold the 720 square pixels of the doubled picture.
    shape = "scale=675:576,pad=720:576:0:0:0xC8C8C8,setsar=16/15"
    clip = ffmpeg("-i", master, "-vf", shape, "-pix_fmt", "yuv420p", "-f", "dv", tmp_path / "a.dv")
    assert_same_events(events_of(clip, MM_PER_PX / 2), clean)


def test_interlaced(clean, tmp_path):
    # The fields are taken 0.01 s before and after each frame's time.
    fields = colony(100).query("frame % 2 == 1").assign(frame=lambda t: (t["frame"] + 1) // 2)
    first = fields.query("frame == 1").assign(frame=0)
    frames = pictures(pd.concat([first, fields]))
    options = (
        "-vf",
        "tinterlace=interleave_top,setfield=tff",
        "-flags",
        "+ildct+ilme",
        "-c:v",
        "mpeg2video",
        "-q:v",
        3,
    )
    assert_same_events(events_of(encode(tmp_path / "a.ts", frames, *options, fps=50)), clean)


def test_ntsc_rate(clean, tmp_path):
    assert_same_events(
        events_of(encode(tmp_path / "a.mp4", pictures(colony(30000 / 1001)), fps="30000/1001")), clean
    )


@pytest.mark.parametrize(
    ("kept", "share"), [("mod(n,7)", 0.93), ("lt(t,8)+mod(n+1,2)", 0.93), ("not(between(t,5,5.5))", 0.8)]
)
def test_dropped_frames_and_variable_rate(master, clean, tmp_path, kept, share):
    clip = ffmpeg("-i", master, "-vf", f"select='eq(n,0)+{kept}'", "-vsync", "vfr", *H264, tmp_path / "a.mkv")
    events = events_of(clip)
    assert_same_events(events, clean, share)
    assert codes(events.attrs["warnings"]) == {"frames_dropped"}


def test_a_wrong_rate_in_the_header(master, clean, tmp_path):
    clip = ffmpeg("-i", master, "-c:v", "mjpeg", "-q:v", 4, "-pix_fmt", "yuvj420p", tmp_path / "a.mkv")
    duration = b"\x23\xe3\x83\x84"  # Matroska's DefaultDuration, in nanoseconds
    clip.write_bytes(
        clip.read_bytes().replace(
            duration + struct.pack(">I", 40_000_000), duration + struct.pack(">I", 10_000_000), 1
        )
    )
    assert_same_events(events_of(clip), clean)
    restamped = ffmpeg("-i", master, "-vf", "settb=1/60,setpts=N", "-r", 60, *H264, tmp_path / "b.mp4")
    assert wl.track(restamped, mm_per_px=1).attrs["fps"] == 60
    assert_same_events(events_of(restamped, fps=FPS), clean)


@pytest.mark.parametrize("claimed", [50, 9000])
def test_a_wrong_frame_count_in_the_header(master, clean, tmp_path, claimed):
    clip = ffmpeg("-i", master, *FORMS["mjpeg.avi"], tmp_path / "a.avi")
    data = bytearray(clip.read_bytes())
    struct.pack_into("<I", data, data.index(b"avih") + 24, claimed)
    struct.pack_into("<I", data, data.index(b"strh") + 40, claimed)
    clip.write_bytes(data)
    assert_same_events(events_of(clip), clean)


@pytest.mark.parametrize("turn", [90, 180, 270])
def test_rotation_metadata(master, tmp_path, turn):
    plain = ffmpeg("-i", master, "-t", 4, *H264, tmp_path / "a.mp4")
    data = bytearray(plain.read_bytes())
    cos, sin = (round(65536 * f(np.radians(turn))) for f in (np.cos, np.sin))
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, cos, sin, 0, -sin, cos)
    plain.write_bytes(data)
    upright = ffmpeg("-i", plain, *H264, tmp_path / "b.mp4")  # ffmpeg applies the rotation, as a player does
    ours, theirs = (wl.pheromone_map(clip, mm_per_px=MM_PER_PX) for clip in (plain, upright))
    assert f1_score(*(wl.track(clip, mm_per_px=1) for clip in (plain, upright)), within=0.6) > 0.98
    assert float(abs(ours - theirs).sum() / ours.sum()) < 0.08


def test_one_trial_in_several_files(cli, master, clean, tmp_path):
    ffmpeg(
        "-i",
        master,
        *H264,
        "-g",
        50,
        "-f",
        "segment",
        "-segment_time",
        6,
        "-reset_timestamps",
        1,
        tmp_path / "%d.mp4",
    )
    parts = sorted(tmp_path.glob("*.mp4"))
    assert len(parts) == 3
    assert_same_events(events_of([parts]), clean)
    assert cli("events", *parts, "--join", "--mm-per-px", MM_PER_PX, "--out", tmp_path / "e.csv").code == 0
    assert (tmp_path / "e.csv").read_text().count("\n1,") == 0


@pytest.mark.parametrize(("suffix", "gain"), [("png", 1), ("tif", 257), ("tif", 16)])
def test_a_folder_of_numbered_images(clean, tmp_path, refused, suffix, gain):
    (folder := tmp_path / "prises é").mkdir()
    for number, picture in enumerate(pictures(colony()), 1):
        data = cv2.imencode(f".{suffix}", (picture * gain).astype("u1" if gain == 1 else "u2"))[1]
        (folder / f"frame{number}.{suffix}").write_bytes(data)
    (folder / "Thumbs.db").write_bytes(b"x")
    assert_same_events(events_of(folder, fps=FPS), clean)
    (folder / f"frame100.{suffix}").unlink()
    events = events_of(folder, fps=FPS)
    assert_same_events(events, clean, share=0.88)
    assert codes(events.attrs["warnings"]) == {"frames_dropped"}
    assert "--fps" in refused("track", folder, "--mm-per-px", 1, "--out", tmp_path / "t.csv")


def test_the_papers_snapshots_give_counts_but_no_turns(tmp_path):
    truth = loops(1, ants=40, seconds=11).assign(x_mm=lambda t: 14 * t["x_mm"], y_mm=lambda t: 10 * t["y_mm"])
    for number, picture in enumerate(pictures(truth, size=(3504, 2336), mm_per_px=0.44)):
        cv2.imwrite(str(tmp_path / f"IMG_{number:04}.JPG"), np.dstack([picture.astype("u1")] * 3))
    result = wl.describe(tmp_path, mm_per_px=0.44, fps=1, arena="rect:0,0,3504,2336")
    assert result.tables["counts"]["in_arena"].tolist() == pytest.approx([40] * 12, abs=1)
    assert any("longer than a segment" in warning["message"] for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", (*H264, "-movflags", "faststart")), ("a.mkv", H264), ("a.avi", FORMS["mjpeg.avi"])],
)
def test_a_truncated_file_gives_what_there_is_and_says_where_it_ends(master, tmp_path, name, options):
    clip = ffmpeg("-i", master, *options, tmp_path / name)
    whole = wl.track(clip, mm_per_px=MM_PER_PX)
    clip.write_bytes(clip.read_bytes()[: clip.stat().st_size * 2 // 3])
    tracks = wl.track(clip, mm_per_px=MM_PER_PX)
    last = tracks["frame"].max()
    assert 200 < last < 330 and f1_score(tracks, whole[whole["frame"] <= last], within=0.2) > 0.98
    assert any(
        w["code"] == "video_truncated" and f"frame {last} (" in w["message"] for w in tracks.attrs["warnings"]
    )


def test_an_mp4_without_its_index(master, tmp_path):
    clip = ffmpeg("-i", master, *H264, tmp_path / "a.mp4")
    clip.write_bytes(clip.read_bytes()[:20_000])
    with pytest.raises(wl.InputError, match="cut short"):
        wl.track(clip, mm_per_px=1)


def test_tags_that_are_not_utf8(master, tmp_path):
    ffmpeg("-i", master, "-t", 3, *H264, "-metadata", "title=fourmiliere", path := tmp_path / "a.mp4")
    path.write_bytes(path.read_bytes().replace(b"fourmiliere", b"fourmili\xe8re"))
    assert len(wl.track(path, mm_per_px=0.5)) > 100
