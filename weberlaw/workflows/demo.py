"""A simulated colony with known parameters, filmed and put through the whole chain."""

from dataclasses import asdict
from pathlib import Path

from weberlaw.core import progress
from weberlaw.core.files import PathLike, check_outputs
from weberlaw.inference.sampler import MAX_STEPS
from weberlaw.model.arena import Arena
from weberlaw.model.laws import as_law
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.dish import STEP_S, simulate_dish
from weberlaw.simulation.render import draw_frames, write_video
from weberlaw.workflows.analyze import OUTPUTS, Analysis, conclude
from weberlaw.workflows.fitting import FitRequest
from weberlaw.workflows.measure import measure_trials

# Keener than the paper's ants: with sectors this short, it takes such an A for trails to form, and only
# trails give the wide range of L + R that pins down β.
PLANTED = {"A": 120.0, "beta": 1.0, "T0": 5.0, "sigma": 10.0}
_ANTS, _SECONDS, _RADIUS_MM, _RIM_MM, _MM_PER_PX = 40, 1200, 145.0, 5.0, 0.625


def demo(out: PathLike = "weberlaw-demo", *, seed: int = 0) -> Analysis:
    """Simulate a colony, render it to ``out``/simulated.mp4, and analyse that video like any other."""
    out, settings = Path(out), EventSettings()
    video, request = out / "simulated.mp4", FitRequest(as_law("general"), {}, seed, MAX_STEPS)
    check_outputs([video, *(out / name for name in OUTPUTS)])
    with progress.step("Simulating a colony"):
        tracks = simulate_dish(PLANTED, _ANTS, _SECONDS, _RADIUS_MM, seed)
    tracks[["x_mm", "y_mm"]] += _RIM_MM
    centre = _RADIUS_MM + _RIM_MM
    size = round(2 * centre / _MM_PER_PX)
    write_video(video, draw_frames(tracks, (size, size), _MM_PER_PX, noise=1.5, seed=seed), 1 / STEP_S)
    arena = Arena.circle(centre, centre, _RADIUS_MM)
    trials = measure_trials([video], _MM_PER_PX, None, arena, settings, None)
    used = {"inputs": [video.name], "mm_per_px": _MM_PER_PX, "arena": arena, **asdict(settings)}
    return conclude("demo", out, trials, request, used, simulated=True, planted=PLANTED)
