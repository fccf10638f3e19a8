"""Video to events beside decoding alone and trackpy. Needs ffmpeg, and for trackpy the ``bench`` extra. Unix only."""

import argparse
import compileall
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from timing import time_and_memory

import weberlaw as wl
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.pictures import draw_frames
from weberlaw.simulation.watchers import tracks_of

PARTS = ("command", "frames", "trackpy", "memory")
FFMPEG = ("ffmpeg", "-v", "error", "-y")
FILMED_FRAMES = 250  # looped for longer videos
WIDTH_MM = 468
STANDARD = (720, 576)
STANDARD_FRAMES = 9000
FULL_HD = (1920, 1080)
TRACKPY_FRAMES = 300  # about as long a job as the others, so that it meets as much of the machine's noise
WALL_PX = 6  # from the picture's edge

UNTIL_THE_FIRST_FRAME = """
import contextlib, os, runpy
from weberlaw.core import progress

def step(name, total=None):
    return contextlib.nullcontext(lambda frames: os._exit(0) if name == "Finding ants" else None)

progress.step = step
runpy.run_module("weberlaw", run_name="__main__")
"""


class Times(NamedTuple):
    wall_s: float
    cpu_s: float


def film(path: Path, size: tuple[int, int]) -> None:
    """80 simulated ants at 20 mm/s and 25 fps in a walled tray, with sensor noise, in H.264 at x264's defaults."""
    width, height = size
    mm_per_px = WIDTH_MM / width
    ants = wl.Ants(
        number=80, speed_mm_s=8, turn_s=1, entry_s=5, homing_s=None, sense_noise=0, parameters={"T0": 10}
    )
    tray = wl.Arena.rect(8, 8, WIDTH_MM - 8, height * mm_per_px - 8)
    tracks = tracks_of(Colony(wl.World.arena(tray), ants, 0), (FILMED_FRAMES + 999) / 10)
    tracks = tracks.query("frame >= 1000").assign(frame=lambda t: t["frame"] - 1000)
    source = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", f"{width}x{height}", "-r", "25", "-i", "-"]
    command = [*FFMPEG, *source, "-pix_fmt", "yuv420p", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        for picture in draw_frames(tracks, size, mm_per_px, noise=3):
            cv2.rectangle(picture, (WALL_PX, WALL_PX), (width - WALL_PX, height - WALL_PX), 110, 3)
            encoder.stdin.write(picture.tobytes())


def video_of(folder: Path, size: tuple[int, int], frames: int) -> Path:
    """A clip, filmed unless the folder has it, and looped to this length."""
    clip = folder / f"{size[1]}p.mp4"
    if not clip.exists():
        unfinished = clip.with_stem("unfinished")
        film(unfinished, size)
        unfinished.replace(clip)
    video = clip.with_stem(f"{clip.stem}-{frames}")
    loops = str(frames // FILMED_FRAMES - 1)
    subprocess.run([*FFMPEG, "-stream_loop", loops, "-i", clip, "-c", "copy", video], check=True)
    return video


def arena_of(size: tuple[int, int]) -> str:
    return f"rect:{WALL_PX},{WALL_PX},{size[0] - WALL_PX},{size[1] - WALL_PX}"


def decode(path: Path, frames: int, each: Callable[[np.ndarray], object] = len) -> None:
    capture = cv2.VideoCapture(str(path))
    for _ in range(frames):
        each(capture.read()[1])


def cpu_ms_a_frame(job: Callable[[], object], frames: int) -> float:
    start = time.process_time()
    job()
    return 1000 * (time.process_time() - start) / frames


def against_decoding(folder: Path, with_trackpy: bool) -> None:
    def events(path: Path) -> None:
        wl.events(path, mm_per_px=WIDTH_MM / STANDARD[0], arena=arena_of(STANDARD))

    events(video_of(folder, STANDARD, FILMED_FRAMES))  # compiles
    video = video_of(folder, STANDARD, STANDARD_FRAMES)
    decoding = cpu_ms_a_frame(lambda: decode(video, STANDARD_FRAMES), STANDARD_FRAMES)
    costs = {
        "OpenCV decoding alone": decoding,
        "weberlaw, video to events": cpu_ms_a_frame(lambda: events(video), STANDARD_FRAMES),
    }
    if with_trackpy:
        import trackpy

        def locate(picture: np.ndarray) -> None:
            trackpy.locate(255 - picture[..., 0], 7, minmass=300)

        costs["trackpy's locate"] = cpu_ms_a_frame(
            lambda: decode(video, TRACKPY_FRAMES, locate), TRACKPY_FRAMES
        )
    for name, cost in costs.items():
        print(f"{name:27} {cost:7.2f} ms a frame {cost / decoding:7.2f} × decoding")


def times_of(command: list[object]) -> Times:
    cpu_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    wall_s = time.perf_counter() - start
    return Times(wall_s, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu_before)


def whole_command(folder: Path, frames: int) -> None:
    video = video_of(folder, FULL_HD, frames)
    options = ["--mm-per-px", WIDTH_MM / FULL_HD[0], "--arena", arena_of(FULL_HD)]
    events = ["events", video, *options, "--out", folder / "events.csv"]
    compileall.compile_dir(Path(wl.__file__).parent, quiet=1)  # as installing does
    times_of([sys.executable, "-m", "weberlaw", *events, "--end", 3])  # compiles
    decoding = times_of([*FFMPEG, "-i", video, "-f", "null", "-"])
    whole = times_of([sys.executable, "-m", "weberlaw", *events])
    start = times_of([sys.executable, "-c", UNTIL_THE_FIRST_FRAME, *events])
    rows = {
        "FFmpeg decoding alone": decoding,
        "weberlaw events": whole,
        "  until the first frame": start,
        "  from there on": Times(whole.wall_s - start.wall_s, whole.cpu_s - start.cpu_s),
    }
    print(f"1080p, {frames:,} frames")
    for name, (wall_s, cpu_s) in rows.items():
        print(
            f"{name:27} {wall_s:6.1f} s {cpu_s:6.1f} CPU s {wall_s / decoding.wall_s:6.2f} × FFmpeg's wall time"
        )


def memory(folder: Path) -> None:
    for frames in (2 * STANDARD_FRAMES, 10 * STANDARD_FRAMES):
        video = str(video_of(folder, STANDARD, frames))
        call = f"wl.events({video!r}, mm_per_px={WIDTH_MM / STANDARD[0]}, arena={arena_of(STANDARD)!r})"
        seconds, megabytes = time_and_memory("", call)
        print(f"{frames:6,} frames: {seconds:5.0f} s {megabytes:5.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated clips are kept for the next run")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="by default all")
    parser.add_argument("--frames", type=int, default=9000, help=f"of 1080p; a multiple of {FILMED_FRAMES}")
    arguments = parser.parse_args()
    folder = arguments.folder
    parts = arguments.parts
    folder.mkdir(parents=True, exist_ok=True)
    if "command" in parts:
        whole_command(folder, arguments.frames)
    if "frames" in parts or "trackpy" in parts:
        against_decoding(folder, with_trackpy="trackpy" in parts)
    if "memory" in parts:
        memory(folder)


if __name__ == "__main__":
    main()
