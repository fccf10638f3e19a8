"""A simulated colony with known parameters, filmed and put through the whole chain."""

from dataclasses import replace
from pathlib import Path

from weberlaw.core.files import PathLike, check_outputs, checksums, locks_out_folder
from weberlaw.formats.movies import write_video
from weberlaw.methods.infer import spec_of
from weberlaw.model.arena import Arena
from weberlaw.model.laws import PUBLISHED
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.pictures import draw_frames
from weberlaw.simulation.watchers import tracks_of
from weberlaw.simulation.world import World
from weberlaw.workflows.infer.analyze import OUTPUTS, Analysis, fit_and_report
from weberlaw.workflows.measure.batch import Measurements
from weberlaw.workflows.measure.study import Study, resolve_study
from weberlaw.workflows.measure.trial import Trial, labelled, measure_input

# Keener than the paper's ants: with sectors this short, it takes such an A for trails to form, and only
# trails give the wide range of L + R that pins down β.
PLANTED = {"A": 120.0, "beta": 1.0, "T0": 5.0, "sigma": 10.0}
_PAPERS_SIGMA = 35.0  # the scatter of real Argentine ants, in degrees
_ANTS = 40
_SECONDS = 1200
_PICTURE_PX = 480
_MM_PER_PX = 0.625
_DISH = Arena.circle(150, 150, 145)


@locks_out_folder
def demo(out: PathLike = "weberlaw-demo", *, seed: int = 0) -> Analysis:
    """Simulate a colony, render it to ``out``/simulated.mp4, and analyse that video like any other.

    The ants are easier than real ones: they turn more keenly and with less noise than the paper's, and they mark,
    steer and sense just as the analysis assumes. The last sentence of the answer says by how much.

    Parameters
    ----------
    out : path, default "weberlaw-demo"
        A folder for simulated.mp4 and the outputs of ``analyze``.
    seed : int, default 0
        Of the ants, the film's noise and the fit.

    Returns
    -------
    Analysis
        Its ``summary["planted"]`` holds the true parameters.

    Examples
    --------
    ``wl.demo()`` takes about a minute. A bad seed is refused before anything is simulated:

    >>> try:
    ...     wl.demo(seed=-1)
    ... except wl.InputError:
    ...     print("refused")
    refused
    """
    out = Path(out)
    video = out / "simulated.mp4"
    fit = FitSettings(seed=seed)
    spec_of(fit)  # refuses a bad seed before the slow steps
    check_outputs([video, *(out / name for name in OUTPUTS)])
    measured = Measurements(film_and_measure(video, seed), checksums([video]))
    study = replace(_study_of(video), source_names=[video.name], fit=fit)
    clearer = PLANTED["A"] / PLANTED["sigma"] / (PUBLISHED["A"] / _PAPERS_SIGMA)
    analysis = fit_and_report(
        "demo", out, study, measured, simulated=True, planted=PLANTED, clearer_than_paper=clearer
    )
    caution = (
        f"These simulated ants are easier than real ones: their turn stands out from its noise {clearer:.0f} times "
        "as clearly as that of the paper's ants."
    )
    return replace(analysis, answer=[*analysis.answer, caution])


def _study_of(video: Path) -> Study:
    return resolve_study(video, Setup(mm_per_px=_MM_PER_PX), _DISH)


def film_and_measure(video: Path, seed: int) -> list[Trial]:
    """Film ants whose senses and timing match the analysis, and measure the film."""
    settings = EventSettings()
    law = {name: value for name, value in PLANTED.items() if name != "sigma"}
    ants = Ants(number=_ANTS, parameters=law, sigma=PLANTED["sigma"], entry_s=20, homing_s=None)
    tracks = tracks_of(Colony(World.arena(_DISH), ants.matching(settings), seed), _SECONDS)
    write_video(
        video, draw_frames(tracks, (_PICTURE_PX, _PICTURE_PX), _MM_PER_PX, noise=1.5, seed=seed), 1 / STEP_S
    )
    (film,) = _study_of(video).inputs
    return labelled(measure_input(film, film.recordings(), settings), film, set())
