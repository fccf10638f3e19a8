"""A simulated colony with known parameters, filmed and put through the whole chain."""

from dataclasses import replace
from pathlib import Path

from weberlaw.core.files import PathLike, checksum
from weberlaw.core.folder import result_folder
from weberlaw.formats.movies import write_video
from weberlaw.methods.robust.rounds import run_rounds
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup
from weberlaw.simulation.ants import STEP_S
from weberlaw.simulation.planted import CLEARER_THAN_PAPER, DISH, MM_PER_PX, PLANTED, planted_film
from weberlaw.workflows.infer.analyze import OUTPUTS, ROBUST_POSTERIOR, Analysis, fit_and_report
from weberlaw.workflows.measure.batch import Measurements
from weberlaw.workflows.measure.study import Study, resolve_study
from weberlaw.workflows.measure.trial import Trial, labelled, measure_input

_VIDEO = "simulated.mp4"


def demo(out: PathLike = "weberlaw-demo", *, seed: int = 0, skip_robust: bool = False) -> Analysis:
    """Simulate a colony, render it to ``out``/simulated.mp4, and analyse that video like any other.

    The ants are easier than real ones: they turn more keenly and with less noise than the paper's, and they mark,
    steer and sense just as the analysis assumes. The last sentence of the answer says by how much.

    Parameters
    ----------
    out : path, default "weberlaw-demo"
        A folder for simulated.mp4 and the outputs of ``analyze``.
    seed : int, default 0
        Of the ants, the film's noise and the fit.
    skip_robust : bool, default False
        Do without the robust posterior, whose simulations take about a minute.

    Returns
    -------
    Analysis
        Its ``summary["planted"]`` holds the true parameters.

    Examples
    --------
    ``wl.demo()`` takes about two minutes. A bad seed is refused before anything is simulated:

    >>> try:
    ...     wl.demo(seed=-1)
    ... except wl.InputError:
    ...     print("refused")
    refused
    """
    fit = FitSettings(seed=seed, skip_robust=skip_robust)
    with result_folder("demo", out, writes=[_VIDEO, *OUTPUTS], may_write=[ROBUST_POSTERIOR]) as folder:
        staged = folder / _VIDEO
        final = str(Path(out) / _VIDEO)
        (trial,) = film_and_measure(staged, seed)
        for warning in trial.warnings:
            warning["message"] = warning["message"].replace(str(staged), final)
        study = replace(_study_of(staged), source_names=[_VIDEO], fit=fit)
        measured = Measurements([trial], {final: checksum(staged)})
        analysis = fit_and_report(
            folder,
            study,
            measured,
            run_rounds,
            simulated=True,
            planted=PLANTED,
            clearer_than_paper=CLEARER_THAN_PAPER,
        )
    caution = (
        f"These simulated ants are easier than real ones: their turn stands out from its noise "
        f"{CLEARER_THAN_PAPER:.0f} times as clearly as that of the paper's ants."
    )
    return replace(analysis, answer=[*analysis.answer, caution])


def _study_of(video: Path) -> Study:
    return resolve_study(video, Setup(mm_per_px=MM_PER_PX, arena=DISH))


def film_and_measure(video: Path, seed: int) -> list[Trial]:
    """Film ants whose senses and timing match the analysis, and measure the film."""
    settings = EventSettings()
    write_video(video, planted_film(settings, seed), 1 / STEP_S)
    (film,) = _study_of(video).inputs
    return labelled(measure_input(film, film.recordings(), settings), film, set())
