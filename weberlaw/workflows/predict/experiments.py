"""The ``experiments`` command: what a series of bridge experiments would show, from parameters or a posterior."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_positive, require_whole
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
)
from weberlaw.formats.stored import write_table
from weberlaw.inference.choices.power import chances_of_winning, colonies_needed
from weberlaw.inference.posterior import Posterior
from weberlaw.model.choices import Marking, chance_function
from weberlaw.model.laws import Law
from weberlaw.report.predict.experiments import experiments_answer, shares_figure
from weberlaw.report.style import figure_files, save_figure
from weberlaw.simulation.bridge import experiments as traffic
from weberlaw.workflows.predict.bridge import PASSAGES, RUNS, Bridge
from weberlaw.workflows.predict.from_posterior import choice_draws

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The interval of the chance of winning needs many runs from each of a few draws.
_DRAWS_FOR_INTERVAL = 80
_RUNS_FOR_EACH_DRAW = 125


@dataclass(frozen=True, repr=False, eq=False)
class Experiments:
    """What simulated bridge experiments show. A branch wins a run if it takes most of the counted passages.

    Attributes
    ----------
    runs : DataFrame
        One row a run, as from ``Bridge.experiments``. From a posterior, each row also has its draw's parameters.
    p_first_wins : float
        The share of the runs that branch 1 wins. A tie counts half.
    p_first_wins_interval : (float, float) or None
        From a posterior: the 95 % interval of that chance.
    colonies_needed : int or None
        Colonies, each run once, with which a two-sided sign test at 5 % shows the preference in 80 % of studies.
        From a posterior, that is averaged over its uncertainty. None if 500 are too few.
    summary : dict
        The content of summary.json. Its ``histogram`` has the share of the runs in each fifth of ``share1``.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> result = wl.experiments(wl.Bridge("deneubourg"), flow_per_s=0.5, travel_s=(20, 40))
    >>> 25 < result.colonies_needed < 60
    True
    """

    runs: pd.DataFrame
    p_first_wins: float
    p_first_wins_interval: tuple[float, float] | None
    colonies_needed: int | None
    summary: dict[str, Any]
    warnings: list[ResultWarning]

    def figure(self) -> "Figure":
        """Draw the distribution of branch 1's share over the runs.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure with one panel.

        Examples
        --------
        >>> figure = wl.experiments(wl.Bridge(), flow_per_s=0.5, travel_s=(20, 40), runs=100).figure()
        """
        return shares_figure(self.runs["share1"].to_numpy(), self.summary)

    def __repr__(self) -> str:
        return "\n".join(experiments_answer(self.summary))


@locks_out_folder
def experiments(
    model: Bridge | Posterior | PathLike,
    *,
    flow_per_s: float,
    travel_s: tuple[float, float],
    passages: tuple[int, int] = PASSAGES,
    opens_after: tuple[int, int] = (0, 0),
    half_life_s: float | None = None,
    marking: Marking = "both",
    mark: float | None = None,
    turns: float | None = None,
    law: Law | None = None,
    runs: int = RUNS,
    seed: int = 0,
    out: PathLike | None = None,
) -> Experiments:
    """Predict a series of bridge experiments, and say how many colonies it needs.

    Parameters
    ----------
    model : Bridge, Posterior or path
        The ants' choice function. With a posterior, of choices or of turns, each run takes its own draw.
    flow_per_s : float
        Ants that enter at each end in a second.
    travel_s : (float, float)
        Time from fork to fork on each branch, in s.
    passages : (int, int), default (501, 1000)
        The first and last passage to count. Passages are numbered from 1, over both ends.
    opens_after : (int, int), default (0, 0)
        Passages before each branch opens.
    half_life_s : float, optional
        Of the pheromone, in s; ``math.inf`` is no evaporation. By default that of a posterior from a sequence of
        passages, and otherwise none.
    marking : {"both", "homeward"}, default "both"
        Whether ants mark both ways, or only on the way from the food.
    mark : float, optional
        For a posterior: the pheromone that one passing ant leaves, in the posterior's unit. By default 1, with a
        warning unless the posterior is from a sequence. A ``Bridge`` has its ``quality`` instead.
    turns : float, optional
        For a posterior of turns: how many an ant makes before the fork; by default 3.
    law : Law, optional
        Needed only for a posterior of a user's own law.
    runs : int, default 1000
        Experiments to simulate.
    seed : int, default 0
        Of all randomness.
    out : path, optional
        A folder for runs.csv, summary.json and the figure as PNG, SVG and PDF.

    Returns
    -------
    Experiments
        The runs, the chance that branch 1 wins, and the colonies needed.

    Examples
    --------
    >>> late = wl.experiments(
    ...     wl.Bridge("deneubourg"), flow_per_s=0.5, travel_s=(20, 40), opens_after=(300, 0), runs=100
    ... )
    >>> late.p_first_wins
    0.0
    """
    protocol = traffic.Protocol(flow_per_s, travel_s, passages, opens_after, half_life_s, marking)
    traffic.check_runs(runs, protocol)
    require_whole("`seed`", seed, 0)
    require_positive("`mark`", mark)
    if out is not None:
        files = [Path(out) / "runs.csv", Path(out) / "summary.json", *figure_files(Path(out) / "experiments")]
        check_outputs(files, [model])
    if isinstance(model, Bridge):
        if mark is not None or turns is not None or law is not None:
            raise InputError("`mark` and `turns` apply to a posterior. Drop them, or set `quality` instead.")
        table = model.experiments(**asdict(protocol), runs=runs, seed=seed)
        settings = {"choice": model.name, **model.parameters, "quality": model.quality}
        result = _result(table, None, {**settings, **asdict(protocol)}, seed, [])
    else:
        posterior = model if isinstance(model, Posterior) else Posterior.load(model)
        ants = _Draws(posterior, law, turns, mark or 1.0, protocol)
        rng = np.random.default_rng(seed)
        table = ants.run(rng.permutation(ants.evenly_spaced(runs)), rng)
        nested = ants.run(np.repeat(ants.evenly_spaced(_DRAWS_FOR_INTERVAL), _RUNS_FOR_EACH_DRAW), rng)
        chances = chances_of_winning(_wins(nested).reshape(_DRAWS_FOR_INTERVAL, -1))
        name = "a Posterior" if isinstance(model, Posterior) else str(model)
        settings = {"posterior": name, "mark": mark or 1.0, **asdict(protocol)}
        result = _result(table, chances, settings, seed, _caveats(posterior, mark))
    if out is not None:
        with staged_outputs(Path(out)) as scratch:
            write_table(result.runs, scratch / "runs.csv")
            save_figure(result.figure(), scratch / "experiments")
            write_summary(scratch, result.summary)
    log_warnings(result.warnings)
    return result


class _Draws:
    """A posterior's draws of the choice function, each with its half-life."""

    def __init__(
        self,
        posterior: Posterior,
        law: Law | None,
        turns: float | None,
        mark: float,
        protocol: traffic.Protocol,
    ) -> None:
        choice, sets = choice_draws(posterior, law, turns)
        self.parameters = list(sets)
        if protocol.half_life_s is None and "half_life_s" in posterior.draws:
            with_half_life = posterior.draws[[*sets, "half_life_s"]].drop_duplicates(self.parameters)
            self.sets = sets.merge(with_half_life, how="left")
        else:
            self.sets = sets.assign(half_life_s=protocol.half_life_s or _fitted_with(posterior) or np.inf)
        self.chance = chance_function(choice)
        self.mark = mark
        self.protocol = protocol

    def evenly_spaced(self, number: int) -> np.ndarray:
        return ((np.arange(number) + 0.5) * len(self.sets) / number).astype(int)

    def run(self, rows: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
        """One run for each of these rows of ``sets``."""
        sets = self.sets.iloc[rows].reset_index(drop=True)
        colonies = traffic.Colonies(
            chance=self.chance,
            parameters={name: sets[name].to_numpy() for name in self.parameters},
            half_life_s=sets["half_life_s"].to_numpy(float),
            mark=(self.mark, self.mark),
        )
        table = traffic.run_experiments(colonies, self.protocol, rng)
        return table.join(sets.drop(columns=list(table), errors="ignore"))


def _fitted_with(posterior: Posterior) -> float | None:
    """The half-life that a fit to a sequence was given. That of a fit to turns is of another setting."""
    return posterior.info.get("half_life_s") if "choice" in posterior.info else None


def _caveats(posterior: Posterior, mark: float | None) -> list[ResultWarning]:
    warnings = [
        warning for warning in posterior.warnings if warning["code"] in ("not_converged", "no_response")
    ]

    def warn(code: str, message: str) -> None:
        warnings.append(ResultWarning(code=code, message=message))

    if loose := posterior.info["not_identified"]:
        warn(
            "from_prior",
            f"The data do not pin down {' or '.join(loose[:2])}, so this owes much to the prior.",
        )
    if mark is None and posterior.info.get("form") != "sequence":
        warn(
            "mark_assumed",
            "One passing ant was taken to leave 1 in the posterior's unit of pheromone. The prediction depends on "
            "that: give `mark`, the amount that one ant leaves.",
        )
    if {"bias", "colony_spread"} & set(posterior.draws):
        warn(
            "average_colony",
            "These are average colonies: a side bias and differences among colonies are left out.",
        )
    if len(treatments := posterior.info.get("treatments", [])) > 1:
        warn(
            "reference_only",
            f"This is for the treatment {treatments[0]!r}. For another, fit it as the reference.",
        )
    return warnings


def _wins(table: pd.DataFrame) -> np.ndarray:
    return (np.sign(table["share1"].to_numpy() - 0.5) + 1) / 2


def _result(
    table: pd.DataFrame,
    chances: np.ndarray | None,
    settings: dict[str, Any],
    seed: int,
    warnings: list[ResultWarning],
) -> Experiments:
    """``chances`` has branch 1's chance of winning under each of some draws, if there is a posterior."""
    p_first_wins = float(_wins(table).mean())
    error = float(np.sqrt(max(p_first_wins * (1 - p_first_wins), 1 / len(table)) / len(table)))
    if chances is None:
        ends = None
        # The luck of a few runs must not pass for a preference.
        is_clear = abs(p_first_wins - 0.5) > 3 * np.sqrt(0.25 / len(table))
        needed = colonies_needed(np.array([p_first_wins])) if is_clear else None
    else:
        # The runs shown and the nested ones differ by chance, so the interval is made to hold their mean.
        low, high = np.quantile(chances, [0.025, 0.975]).tolist()
        ends = (min(low, p_first_wins), max(high, p_first_wins))
        needed = colonies_needed(chances)
    summary = make_summary(
        "experiments",
        {**settings, "runs": len(table)},
        seed,
        warnings,
        checksums([settings.get("posterior")]),
        p_first_wins=p_first_wins,
        p_first_wins_error=error,
        p_first_wins_interval=ends,
        colonies_needed=needed,
        histogram=np.histogram(table["share1"], 5, (0, 1))[0] / len(table),
    )
    return Experiments(table, p_first_wins, ends, needed, summary, warnings)
