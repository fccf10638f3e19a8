"""The ``simulate`` command."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, require_whole
from weberlaw.core.files import PathLike
from weberlaw.core.folder import ResultFolder, result_folder
from weberlaw.core.parallel import run_all
from weberlaw.formats.stored import write_table
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.engine import patches_for
from weberlaw.simulation.habits import Camera, require_amount
from weberlaw.simulation.replicate import Replicate, RunRecord, bridge_outcome, stacked_counts
from weberlaw.simulation.world import World
from weberlaw.workflows.predict.replicate_files import FILES, TrackKind, VideoKind, write_run

if TYPE_CHECKING:
    import xarray

    from weberlaw.inference.posterior import Posterior

MINUTES = 60.0
MAX_MINUTES = 100_000
MAX_REPLICATES = 100_000
AUTO_TRACK_ROWS = 5_000_000
_ALWAYS_WRITTEN = ("counts.csv", "counts.png", "replicate-0/map.nc")
_WORTH_PROCESSES = 3e7  # ant-steps; less is done before other processes have started


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """The result of ``simulate``.

    Attributes
    ----------
    summary : dict
        The content of summary.json. On a bridge it has each replicate's ``left_share`` and ``majority_share`` of
        the ants on the branches, over the last quarter of the run. For that time it also has the
        ``outbound_left_share`` and ``inbound_left_share`` of the passages, and their ``pattern``: "consensus",
        "roundabout" or "even".
    counts : DataFrame
        For each ``replicate`` and ``time_s``, the ants ``outside`` the nest and on the ``left`` and ``right`` branch.

    Examples
    --------
    >>> run = wl.simulate("bridge", wl.Ants(number=20), minutes=1)
    >>> list(run.counts)
    ['replicate', 'time_s', 'outside', 'left', 'right']
    """

    summary: dict[str, Any]
    counts: pd.DataFrame
    _replicates: list[Replicate]

    def tracks(self, replicate: int = 0) -> pd.DataFrame:
        """Get a replicate's tracks. They are not kept, so this repeats its run from its seed.

        Parameters
        ----------
        replicate : int, default 0
            Which run, counting from 0.

        Returns
        -------
        DataFrame
            ``frame``, ``time_s``, ``id``, ``x_mm``, ``y_mm`` and ``n_ants``, at ten frames a second.

        Examples
        --------
        >>> int(wl.simulate("bridge", wl.Ants(number=20), minutes=1).tracks()["frame"].max())
        600
        """
        return self._replicate(replicate).tracks()

    def pheromone_map(self, replicate: int = 0) -> "xarray.DataArray":
        """Get a replicate's final map. This too repeats the run.

        Parameters
        ----------
        replicate : int, default 0
            Which run, counting from 0.

        Returns
        -------
        xarray.DataArray
            Ant-seconds per mm².

        Examples
        --------
        >>> run = wl.simulate("bridge", wl.Ants(number=1), minutes=0.25)
        >>> round(float(run.pheromone_map().sum()))
        15
        """
        return self._replicate(replicate).final_map()

    def _replicate(self, number: int) -> Replicate:
        if number not in range(len(self._replicates)):
            raise InputError(
                f"There is no replicate {number}: they count from 0 to {len(self._replicates) - 1}."
            )
        return self._replicates[number]

    def __repr__(self) -> str:
        settings = self.summary["settings"]
        text = (
            f"Simulated {settings['number']:,} ants for {settings['minutes']:g} min, "
            f"replicates: {len(self._replicates)}."
        )
        if "majority_share" in self.summary:
            shares = ", ".join(f"{share:.2f}" for share in self.summary["majority_share"])
            text += f"\nShare on the busier branch: {shares}\nTraffic: {', '.join(self.summary['pattern'])}"
        return text


def simulate(
    world: World | Literal["arena", "bridge"] = "arena",
    ants: Ants | None = None,
    *,
    minutes: float = MINUTES,
    replicates: int = 1,
    posterior: "Posterior | PathLike | None" = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    tracks: TrackKind = "auto",
    video: VideoKind | None = None,
    camera: Camera | None = None,
) -> Simulation:
    """Run simulated ants: the paper's agents, unless ``ants`` says otherwise.

    Parameters
    ----------
    world : World or {"arena", "bridge"}, default "arena"
        Where they walk. The names stand for the paper's dish of 1 m and for a bridge of 440 mm.
    ants : Ants, optional
        The colony.
    minutes : float, default 60
        Length of each run.
    replicates : int, default 1
        Runs with independent seeds. The result does not depend on where they run.
    posterior : Posterior or path, optional
        Each replicate takes its law and noise from another draw, and senses and turns as that analysis assumed.
    seed : int, default 0
        Of all randomness.
    jobs : int, optional
        Local processes. By default one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to run on instead.
    out : path, optional
        Folder for summary.json, the counts, and a folder for each replicate with its map and composites.
    tracks : {"auto", "csv", "parquet", "none"}, default "auto"
        How to write each replicate's tracks to ``out``. "auto" is csv up to five million rows, and else none.
    video : {"mp4", "gif"}, optional
        Also write a time lapse to ``out``.
    camera : Camera, optional
        Jitter and gaps to put in the tracks.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> wl.simulate("bridge", wl.Ants(number=50, half_life_s=120), minutes=2, replicates=2)
    Simulated 50 ants for 2 min, replicates: 2.
    Share on the busier branch: ...
    Traffic: ...
    """
    world = as_world(world)
    ants = as_ants(ants)
    _check_size(minutes, replicates)
    _check_recording(tracks, video, camera, out)
    require_whole("`seed`", seed, 0)
    colonies = [ants] * replicates
    warnings: list[ResultWarning] = []
    settings: dict[str, Any] = {"minutes": minutes, "replicates": replicates}
    results: dict[str, Any] = {"simulated": True}
    if posterior:
        from weberlaw.methods.predictions import ants_from_posterior, as_posterior, name_of

        colonies, warnings = ants_from_posterior(as_posterior(posterior), ants, replicates, seed)
        settings["posterior"] = name_of(posterior)
        results["draws"] = [{**colony.law_values, "sigma": colony.sigma} for colony in colonies]
    if replicates > 1 or scheduler is not None:
        patches_for(world, colonies[0])  # impossible geometry shows before any worker starts
    runs = [
        Replicate(world, colony, child, 60 * minutes, camera)
        for colony, child in zip(colonies, np.random.SeedSequence(seed).spawn(replicates), strict=True)
    ]
    ant_steps = ants.number * replicates * 60 * minutes / STEP_S
    if jobs is None and ant_steps < _WORTH_PROCESSES:
        jobs = 1
    if tracks == "auto":
        tracks = "csv" if out is not None and ant_steps <= AUTO_TRACK_ROWS else "none"
        if out is not None and tracks == "none":
            message = (
                f"Tracks were not written: up to {ant_steps:,.0f} rows. To get them, add `tracks=parquet`."
            )
            warnings.append(ResultWarning(code="tracks_not_written", message=message))
    settings = {**runs[0].settings(), **settings, "tracks": tracks, "video": video}

    with result_folder("simulate", out, writes=_ALWAYS_WRITTEN, may_write=FILES, reads=[posterior]) as folder:
        tasks = [
            (run, folder / f"replicate-{number}" if folder else None, tracks, video)
            for number, run in enumerate(runs)
        ]
        records = list(run_all("Simulating replicates", _run, tasks, jobs, scheduler))
        counts = stacked_counts(records)
        if world.is_bridge:
            outcome, doubts = bridge_outcome(records)
            results |= outcome
            warnings += doubts
        if folder:
            _write_counts(counts, world, folder)
        summary = folder.summarise(settings, warnings, seed=seed, **results)
    return Simulation(summary, counts, runs)


def as_world(world: World | str) -> World:
    """The world that a name stands for."""
    if isinstance(world, World):
        return world
    if world not in ("arena", "bridge"):
        raise InputError(f"There is no world {world!r}. Choose arena or bridge.")
    return World.arena() if world == "arena" else World.bridge()


def as_ants(ants: Ants | None) -> Ants:
    if not isinstance(ants, Ants | None):
        raise InputError(f"`ants` must be a weberlaw.Ants, such as wl.Ants(number=200), not {ants!r}.")
    return ants or Ants()


def _check_size(minutes: float, replicates: int) -> None:
    require_amount("`minutes`", minutes)
    require_whole("`replicates`", replicates, 1)
    if not 1 / 60 <= minutes <= MAX_MINUTES or replicates > MAX_REPLICATES:
        raise InputError(
            f"`minutes` can be from one second to {MAX_MINUTES:,}, and `replicates` up to {MAX_REPLICATES:,}."
        )


def _check_recording(tracks: str, video: str | None, camera: Camera | None, out: PathLike | None) -> None:
    if tracks not in get_args(TrackKind) or video not in (None, *get_args(VideoKind)):
        raise InputError(
            "`tracks` is auto, csv, parquet or none, and `video` is mp4 or gif. Choose among those."
        )
    if out is None and (video or tracks in ("csv", "parquet")):
        raise InputError("Tracks and video are files. Give a folder for them with `out`.")
    if not isinstance(camera, Camera | None):
        raise InputError(f"`camera` must be a weberlaw.Camera, not {camera!r}.")


def _run(run: Replicate, folder: Path | None, tracks: TrackKind, video: VideoKind | None) -> RunRecord:
    return write_run(run, folder, tracks, video) if folder else run.record(run.colony())


def _write_counts(counts: pd.DataFrame, world: World, folder: ResultFolder) -> None:
    from weberlaw.report.predict.simulations import counts_figure
    from weberlaw.report.style import save_png

    write_table(counts, folder / "counts.csv")
    save_png(counts_figure(counts, world.is_bridge), folder / "counts.png")
