"""The ``simulate`` command."""

from contextlib import nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_whole
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    earlier_files,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
)
from weberlaw.core.parallel import run_all
from weberlaw.formats.stored import write_table
from weberlaw.model.laws import as_law
from weberlaw.simulation import watchers
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.engine import patches_for
from weberlaw.simulation.habits import Camera, require_amount
from weberlaw.simulation.world import World
from weberlaw.workflows.predict.replicate import FILES, Record, Replicate, TrackKind, VideoKind

if TYPE_CHECKING:
    import xarray

    from weberlaw.inference.posterior import Posterior

MINUTES = 60.0
MAX_MINUTES = 100_000
MAX_REPLICATES = 100_000
AUTO_TRACK_ROWS = 5_000_000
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


@locks_out_folder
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
    folder = None if out is None else Path(out)
    _check_size(minutes, replicates)
    _check_recording(tracks, video, camera, folder)
    require_whole("`seed`", seed, 0)
    colonies = [ants] * replicates
    warnings: list[ResultWarning] = []
    if posterior:
        from weberlaw.workflows.predict.fitted_ants import ants_from_posterior

        colonies, warnings = ants_from_posterior(posterior, ants, replicates, seed)
    if replicates > 1 or scheduler is not None:
        patches_for(world, colonies[0])  # impossible geometry shows before any worker starts
    runs = [
        Replicate(world, colony, child, 60 * minutes, camera)
        for colony, child in zip(colonies, np.random.SeedSequence(seed).spawn(replicates), strict=True)
    ]
    ant_steps = ants.number * replicates * 60 * minutes / STEP_S
    if jobs is None and ant_steps < _WORTH_PROCESSES:
        jobs = 1
    if folder:
        outputs = [folder / "summary.json", folder / "counts.csv", folder / "replicate-0" / "map.nc"]
        check_outputs(outputs, [posterior])
    if folder and tracks == "auto":
        tracks = "csv" if ant_steps <= AUTO_TRACK_ROWS else "none"
        if tracks == "none":
            message = (
                f"Tracks were not written: up to {ant_steps:,.0f} rows. To get them, add `tracks` parquet."
            )
            warnings.append(ResultWarning(code="tracks_not_written", message=message))

    with staged_outputs(folder) if folder else nullcontext() as scratch:
        tasks = [
            (run, scratch and scratch.absolute() / f"replicate-{number}", tracks, video)
            for number, run in enumerate(runs)
        ]
        records = list(run_all("Simulating replicates", _run, tasks, jobs, scheduler))
        tables = [record.counts for record in records]
        counts = pd.concat(tables, keys=range(replicates), names=["replicate", None])
        counts = counts.reset_index("replicate").reset_index(drop=True)
        results: dict[str, Any] = {"simulated": True}
        if posterior:
            results["draws"] = [{**colony.law_values, "sigma": colony.sigma} for colony in colonies]
        if world.is_bridge:
            results |= _shares(records, warnings)
        if folder and scratch:
            warnings += earlier_files(folder, scratch, FILES)
        settings = {**_settings_of(runs[0]), "minutes": minutes, "replicates": replicates}
        summary = make_summary("simulate", settings, seed, warnings, checksums([posterior]), **results)
        if scratch:
            _write_counts(counts, world, scratch)
            write_summary(scratch, summary)
    log_warnings(warnings)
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
        raise InputError(f"ants must be a weberlaw.Ants, such as wl.Ants(number=200), not {ants!r}.")
    return ants or Ants()


def _check_size(minutes: float, replicates: int) -> None:
    require_amount("`minutes`", minutes)
    require_whole("`replicates`", replicates, 1)
    if not 1 / 60 <= minutes <= MAX_MINUTES or replicates > MAX_REPLICATES:
        raise InputError(
            f"`minutes` can be from one second to {MAX_MINUTES:,}, and `replicates` up to {MAX_REPLICATES:,}."
        )


def _check_recording(tracks: str, video: str | None, camera: Camera | None, folder: Path | None) -> None:
    if tracks not in get_args(TrackKind) or video not in (None, *get_args(VideoKind)):
        raise InputError(
            "`tracks` is auto, csv, parquet or none, and `video` is mp4 or gif. Choose among those."
        )
    if folder is None and (video or tracks in ("csv", "parquet")):
        raise InputError("Tracks and video are files. Give a folder for them with `out`.")
    if not isinstance(camera, Camera | None):
        raise InputError(f"camera must be a weberlaw.Camera, not {camera!r}.")


def _run(run: Replicate, folder: Path | None, tracks: TrackKind, video: VideoKind | None) -> Record:
    return run.write(folder, tracks, video) if folder else run.record()


def _settings_of(run: Replicate) -> dict[str, Any]:
    ants = run.ants
    law = as_law(ants.law)
    return {
        **run.world.settings,
        **vars(ants),
        "law": law.name,
        "expression": str(law.expression),
        "parameters": ants.law_values,
        "marking": asdict(ants.marking),
        "steering": asdict(ants.steering),
        "memory": asdict(ants.memory),
        "camera": asdict(run.camera or Camera()),
    }


def _shares(records: list[Record], warnings: list[ResultWarning]) -> dict[str, Any]:
    left = np.array([watchers.left_share(record.counts) for record in records])
    if np.isnan(left).any():
        message = (
            "In some replicates no ant was on a branch in the last quarter; their share is given as 0.5. "
            "Raise `minutes` or `ants`."
        )
        warnings.append(ResultWarning(code="empty_bridge", message=message))
    left = np.nan_to_num(left, nan=0.5)
    traffic = [record.traffic for record in records if record.traffic]
    if trapped := sum(one.has_dead_end for one in traffic):
        message = (
            f"In {trapped} of {len(traffic)} replicates a branch is a dead end: most ants that enter it turn back, "
            "as they do at a sharp bend. To make a branch longer without one, use `tunnel_mm` for `ratio`."
        )
        warnings.append(ResultWarning(code="dead_end", message=message))
    return {
        "left_share": left,
        "majority_share": np.maximum(left, 1 - left),
        "outbound_left_share": [one.outbound for one in traffic],
        "inbound_left_share": [one.inbound for one in traffic],
        "pattern": [one.pattern for one in traffic],
    }


def _write_counts(counts: pd.DataFrame, world: World, folder: Path) -> None:
    from weberlaw.report.predict.simulations import counts_figure
    from weberlaw.report.style import save_png

    write_table(counts, folder / "counts.csv")
    save_png(counts_figure(counts, world.is_bridge), folder / "counts.png")
