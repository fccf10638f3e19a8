"""Video to events beside decoding alone and trackpy, in CPU time. Needs the ``bench`` extra and ffmpeg."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import trackpy
from timing import time_and_memory

import weberlaw as wl
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.recording import tracks_of
from weberlaw.simulation.render import draw_frames

FRAMES, MM_PER_PX, ARENA = 3000, 0.65, "rect:0,0,719,575"
TRACKPY_FRAMES = 300  # about as long a job as the others, so that it meets as much of the machine's noise


def film(path: Path) -> None:
    """80 simulated ants at 20 mm/s and 25 fps, with sensor noise, in 720×576 H.264 at x264's defaults."""
    ants = wl.Ants(
        number=80, speed_mm_s=8, turn_s=1, entry_s=5, homing_s=None, sense_noise=0, parameters={"T0": 10}
    )
    tracks = tracks_of(Colony(wl.World.arena(wl.Arena.rect(3, 3, 464, 370)), ants, 0), (FRAMES + 999) / 10)
    tracks = tracks.query("frame >= 1000").assign(frame=lambda t: t["frame"] - 1000)
    source = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "720x576", "-r", "25", "-i", "-"]
    with subprocess.Popen(
        ["ffmpeg", "-v", "error", *source, "-pix_fmt", "yuv420p", path], stdin=subprocess.PIPE
    ) as encoder:
        for picture in draw_frames(tracks, (720, 576), MM_PER_PX, noise=3):
            encoder.stdin.write(picture.tobytes())


def looped(path: Path, times: int) -> Path:
    longer = path.with_stem(f"times{times}")
    subprocess.run(
        ["ffmpeg", "-v", "error", "-stream_loop", str(times - 1), "-i", path, "-c", "copy", longer],
        check=True,
    )
    return longer


def decode(path: Path, frames: int, each=lambda picture: None) -> None:
    capture = cv2.VideoCapture(str(path))
    for _ in range(frames):
        each(capture.read()[1])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        film(clip := Path(folder, "ants.mp4"))
        wl.events(clip, mm_per_px=MM_PER_PX, arena=ARENA)
        longer, n = looped(clip, 3), 3 * FRAMES
        jobs = {
            "OpenCV decoding alone": (n, lambda: decode(longer, n)),
            "weberlaw, video to events": (n, lambda: wl.events(longer, mm_per_px=MM_PER_PX, arena=ARENA)),
            "trackpy's locate": (
                TRACKPY_FRAMES,
                lambda: decode(
                    longer, TRACKPY_FRAMES, lambda p: trackpy.locate(255 - p[..., 0], 7, minmass=300)
                ),
            ),
        }
        cost = dict.fromkeys(jobs, float("inf"))
        for _ in range(2):
            for name, (frames, job) in jobs.items():
                start = time.process_time()
                job()
                cost[name] = min(cost[name], (time.process_time() - start) / frames)
        for name, seconds in cost.items():
            print(
                f"{name:27} {1000 * seconds:7.2f} ms a frame {seconds / cost['OpenCV decoding alone']:7.2f} × decoding"
            )
        for path, frames in (
            ((longer, n), (looped(clip, 30), 30 * FRAMES)) if "--quick" not in sys.argv else ()
        ):
            seconds, megabytes = time_and_memory(
                "", f"wl.events({str(path)!r}, mm_per_px={MM_PER_PX}, arena={ARENA!r})"
            )
            print(f"{frames:6,} frames: {seconds:5.0f} s {megabytes:5.0f} MB")


if __name__ == "__main__":
    main()
