"""Timing, depth, orientation and order, as cameras write them."""

import struct
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from footage import agreement, ffmpeg, filmed, painted, tracked, walkers
from PIL import Image, ImageOps
from scenes import codes, f1_score

import weberlaw as wl
from weberlaw.model.images import read_image
from weberlaw.tracking.footage.chapters import chapter_groups, chapter_warnings, misplaced_chapter
from weberlaw.tracking.spot_check import spot_check
from weberlaw.tracking.tracker import open_footage

slow = pytest.mark.slow
H264 = "-c:v", "libx264", "-preset", "veryfast", "-g", 20, "-sc_threshold", 0, "-pix_fmt", "yuv420p"
TRUTH = walkers(4)
ORIENTATION_TAG = 0x0112


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return filmed(tmp_path_factory.mktemp("clip") / "clean.mp4", painted(TRUTH), *H264)


def assert_the_ants(recording, truth=TRUTH, warnings=()):
    assert min(agreement(recording.tracks, truth)) > 0.98
    assert codes(recording.warnings) == set(warnings)


SPANS = {
    "copy.mp4": ("-c", "copy"),
    "copy.mkv": ("-c", "copy"),
    "open groups.mp4": (*H264, "-x264-params", "open-gop=1:b-adapt=0"),
    "mpeg2.ts": ("-c:v", "mpeg2video", "-q:v", 3, "-bf", 2),
    "b-frames.avi": H264,
    "bare.h264": H264,
    "gaps.mp4": ("-vf", "select='mod(n,7)'", "-vsync", "vfr", *H264),
}


@pytest.mark.parametrize("name", ["copy.mp4", *(pytest.param(name, marks=slow) for name in list(SPANS)[1:])])
def test_a_span_has_the_whole_recordings_frames(clip, tmp_path, name):
    def frames(parts, **span):
        footage = open_footage(parts, None, **span)
        read = [(number, time, int(picture.y[:, :240].sum())) for number, time, picture in footage.frames()]
        return np.array(read), codes(footage.warnings)

    parts = [ffmpeg("-i", clip, *SPANS[name], tmp_path / name)] * 2
    whole, warnings = frames(parts)
    for start_s, end_s in ((6.25, 8.0), (9.5, 10.5), (15.0, 99.0)):
        some, their_warnings = frames(parts, start_s=start_s, end_s=end_s)
        np.testing.assert_allclose(
            some, whole[(whole[:, 1] >= start_s) & (whole[:, 1] < end_s)], atol=1e-4, rtol=0
        )
        assert their_warnings == warnings


def test_nothing_outside_the_span_is_learnt_from(clip, tmp_path):
    inverted = ffmpeg(
        "-i", clip, "-vf", "negate=enable='not(between(t,5.75,9.25))'", *H264, tmp_path / "a.mp4"
    )
    assert_the_ants(tracked(inverted, start_s=6, end_s=9), TRUTH.query("60 <= frame < 90"))
    with pytest.raises(wl.InputError, match=r"ends at 9\.9 s"):
        tracked(clip, start_s=12)


def without_timing(path):
    """Clear the flag by which an H.264 stream from x264 announces its timing, as a Raspberry Pi leaves it."""
    data = path.read_bytes()
    first = data.index(b"\0\0\1\x67") + 4
    beyond = data.index(b"\0\0\0\1", first)
    bits = "".join(f"{byte:08b}" for byte in data[first:beyond].replace(b"\0\0\3", b"\0\0"))
    flag = bits.index(f"1{1:032b}{20:032b}")
    bits = bits[:flag] + "0" + bits[flag + 66 :].rstrip("0")
    bits += "0" * (-len(bits) % 8)
    path.write_bytes(data.replace(data[first:beyond], int(bits, 2).to_bytes(len(bits) // 8)))
    return path


@pytest.mark.parametrize(
    "name", ["a.h264", pytest.param("a.mjpeg", marks=slow), pytest.param("a.jpg", marks=slow)]
)
def test_a_stream_without_a_frame_rate_asks_for_it(clip, tmp_path, name):
    if name == "a.h264":
        stream = without_timing(ffmpeg("-i", clip, "-c", "copy", tmp_path / name))
    else:
        stream = ffmpeg("-i", clip, "-q:v", 3, "-f", "mjpeg", tmp_path / name)
    with pytest.raises(wl.InputError, match="`fps`"):
        tracked(stream)
    if name != "a.jpg":
        assert spot_check([stream], wl.Detector()).refusal is None
        recording = tracked(stream, fps=10)
        assert_the_ants(recording)
        assert recording.facts["fps"] == 10


@pytest.mark.parametrize("start_s", [3.3, pytest.param(5.9, marks=slow)])
def test_a_trimmed_copy_is_not_cut_short(clip, tmp_path, start_s):
    trimmed = ffmpeg("-ss", start_s, "-i", clip, "-c", "copy", tmp_path / "a.mp4")
    truth = TRUTH.assign(frame=TRUTH["frame"] - round(10 * start_s)).query("frame >= 0")
    assert_the_ants(tracked(trimmed), truth)


@slow
@pytest.mark.parametrize(
    ("pixels", "bits"), [("gray16le", 12), ("gray16le", 10), ("gray16le", 16), ("gbrp16le", 12)]
)
def test_a_video_whose_top_bits_are_empty(clip, tmp_path, pixels, bits):
    lower = ":".join(f"c{plane}=val/{2 ** (16 - bits)}" for plane in range(3))
    deep = ffmpeg(
        "-t", 5, "-i", clip, "-vf", f"format={pixels},lut={lower}", "-c:v", "ffv1", tmp_path / "a.mkv"
    )
    assert_the_ants(tracked(deep), TRUTH.query("frame < 50"))


@slow
@pytest.mark.parametrize("matrix", [(-1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, -1, -1, 0)], ids=str)
def test_a_display_matrix_that_mirrors(clip, tmp_path, matrix):
    data = bytearray(clip.read_bytes())
    a, b, c, d = (65536 * entry for entry in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    mirrored = tmp_path / "a.mp4"
    mirrored.write_bytes(data)
    ours = tracked(mirrored, end_s=4)
    players = tracked(ffmpeg("-t", 4, "-i", mirrored, *H264, tmp_path / "b.mp4"))  # ffmpeg applies the matrix
    assert f1_score(ours.tracks, players.tracks, within=0.6) > 0.98
    assert np.quantile(abs(ours.snapshot.picture.astype(int) - players.snapshot.picture), 0.999) < 40


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, orientation):
    exif = Image.Exif()
    exif[ORIENTATION_TAG] = orientation
    for number, image in enumerate(painted(TRUTH, frames=2)):
        Image.fromarray(image).save(tmp_path / f"{number}.jpg", exif=exif)
    with Image.open(tmp_path / "0.jpg") as stored:
        viewers = np.asarray(ImageOps.exif_transpose(stored), int)
    footage = open_footage([tmp_path], fps=1)
    assert abs(footage.layout.rgb(next(footage.frames())[2]) - viewers).max() < 8
    assert abs(read_image(tmp_path / "0.jpg") - viewers).max() < 8


@pytest.mark.parametrize(
    "numbers",
    [
        [9997, 9998, 9999, 1, 2, 3],
        [9999, 0, 1, 2],
        [9994, 9996, 9998, 0, 2],
        [1, 2, 3, 5000, 5001],
        [8, 9, 10],
    ],
    ids=str,
)
def test_stills_are_in_the_order_in_which_they_were_taken(tmp_path, numbers):
    for position, number in enumerate(numbers):
        cv2.imwrite(str(tmp_path / f"IMG_{number:04}.png"), np.full((8, 8), position, np.uint8))
    footage = open_footage([tmp_path], fps=1)
    assert [(frame, picture.y[0, 0]) for frame, _, picture in footage.frames()] == [
        (n, n) for n in range(len(numbers))
    ]
    assert codes(footage.warnings) == ({"numbering_uneven"} if 5000 in numbers else set())


@pytest.mark.parametrize(
    ("kind", "files"),
    [("12 bits", 1), pytest.param("colour", 1, marks=slow), pytest.param("grey", 2, marks=slow)],
)
def test_every_page_of_a_tiff_stack(tmp_path, kind, files):
    pages = np.array(list(painted(TRUTH, frames=40)))
    if kind != "colour":
        pages = pages[..., 0] * (np.uint16(16) if kind == "12 bits" else np.uint8(1))
    for number, some in enumerate(np.split(pages, files)):
        cv2.imwritemulti(str(tmp_path / f"stack{number}.tif"), list(some))
    source = tmp_path if files > 1 else tmp_path / "stack0.tif"
    tracks = wl.track(source, mm_per_px=1, fps=10)
    assert min(agreement(tracks, TRUTH.query("frame < 40"))) > 0.98
    pd.testing.assert_series_equal(tracks["time_s"], tracks["frame"] / 10, check_names=False)
    with pytest.raises(wl.InputError, match="`fps`"):
        wl.track(source, mm_per_px=1)


@pytest.mark.parametrize(
    "names",
    [
        "GH010042.MP4 GH020042.MP4 GH030042.MP4",
        "GX010007.mp4 GX020007.mp4",
        "GOPR0042.MP4 GP010042.MP4 GP020042.MP4",
        "DJI_0003_001.MOV DJI_0003_002.MOV",
        "nest_part9.avi nest_part10.avi",
    ],
)
def test_chapters_are_known_by_their_names(names):
    chapters = [Path(name) for name in names.split()]
    others = [Path(name) for name in ("GH010043.MP4", "colony_1.mp4", "colony_2.mp4", "other/GH020043.MP4")]
    assert chapter_groups(chapters[::-1] + others) == [chapters, *([other] for other in others)]
    assert codes(chapter_warnings([[path] for path in chapters + others])) == {"chapters_not_joined"}
    assert not chapter_warnings([chapters, *([other] for other in others)])
    assert misplaced_chapter(chapters) is None
    assert chapters[-1].name in misplaced_chapter(chapters[::-1])


@slow
def test_a_large_picture_that_is_decoded_in_threads(clip, tmp_path):
    padded = "-t", 4, "-vf", "pad=1280:720:0:0:0xC8C8C8", *H264, "-movflags", "faststart"
    large = ffmpeg("-i", clip, *padded, tmp_path / "a.mp4")
    assert_the_ants(tracked(large), TRUTH.query("frame < 40"))
    large.write_bytes(large.read_bytes()[:-2000])
    recording = tracked(large)
    assert codes(recording.warnings) - {"frames_dropped"} == {"video_truncated"}
    assert recording.rows.frame[-1] > 20


@slow
def test_chapters_joined_out_of_order(clip, tmp_path):
    cutting = "-f", "segment", "-segment_time", 4, "-reset_timestamps", 1, "-segment_start_number", 1
    ffmpeg("-i", clip, "-c", "copy", *cutting, tmp_path / "GH%02d0042.MP4")
    first, second, third = sorted(tmp_path.iterdir())
    assert_the_ants(tracked(first, second, third))
    assert "chapters_out_of_order" in codes(tracked(first, third, second).warnings)
