"""The ``experiments`` command: what a series of bridge experiments would show, from parameters or a posterior."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import PathLike
from weberlaw.core.folder import result_folder
from weberlaw.formats.stored import write_table
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.experiments import series_from_posterior, series_on
from weberlaw.methods.predictions import as_posterior, name_of
from weberlaw.model.declaration import documented_by
from weberlaw.model.laws import Law
from weberlaw.report.predict.experiments import experiments_answer, shares_figure
from weberlaw.report.style import figure_names, save_figure
from weberlaw.simulation.bridge.design import ExperimentDesign, MarkedWays
from weberlaw.workflows.predict.bridge import Bridge

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


@documented_by(ExperimentDesign)
def experiments(
    model: Bridge | Posterior | PathLike,
    *,
    flow_per_s: float,
    travel_s: tuple[float, float],
    passages: tuple[int, int] = ExperimentDesign.passages,
    opens_after: tuple[int, int] = ExperimentDesign.opens_after,
    half_life_s: float | None = None,
    marking: MarkedWays = ExperimentDesign.marking,
    mark: float | None = None,
    turns: float | None = None,
    law: Law | None = None,
    runs: int = ExperimentDesign.runs,
    seed: int = 0,
    out: PathLike | None = None,
) -> Experiments:
    """Predict a series of bridge experiments, and say how many colonies it needs.

    Parameters
    ----------
    model : Bridge, Posterior or path
        The ants' choice function. With a posterior, of choices or of turns, each run takes its own draw.
    {settings}
    mark : float, optional
        For a posterior: the pheromone that one passing ant leaves, in the posterior's unit. By default 1, with a
        warning unless the posterior is from a sequence. A ``Bridge`` has its ``quality`` instead.
    turns : float, optional
        For a posterior of turns: how many an ant makes before the fork; by default 3.
    law : Law, optional
        Needed only for a posterior of a user's own law.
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
    design = ExperimentDesign(flow_per_s, travel_s, passages, opens_after, half_life_s, marking, runs)
    with result_folder(
        "experiments", out, writes=["runs.csv", *figure_names("experiments")], reads=[model]
    ) as folder:
        if isinstance(model, Bridge):
            if mark is not None or turns is not None or law is not None:
                raise InputError(
                    "`mark` and `turns` apply to a posterior. Drop them, or set `quality` instead."
                )
            series = series_on(model, design, seed)
            settings = series.settings
        else:
            series = series_from_posterior(as_posterior(model), design, seed, law=law, turns=turns, mark=mark)
            settings = {"posterior": name_of(model), **series.settings}
        preference = series.preference
        summary = folder.summarise(settings, series.warnings, seed=seed, **vars(preference))
        result = Experiments(
            runs=series.runs,
            p_first_wins=preference.p_first_wins,
            p_first_wins_interval=preference.p_first_wins_interval,
            colonies_needed=preference.colonies_needed,
            summary=summary,
            warnings=summary["warnings"],
        )
        if folder:
            write_table(result.runs, folder / "runs.csv")
            save_figure(result.figure(), folder / "experiments")
    return result
