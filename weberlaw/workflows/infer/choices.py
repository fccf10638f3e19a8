"""From choices at a Y-maze or bridge to the posteriors of the two choice functions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.core.files import PathLike, write_text
from weberlaw.core.folder import result_folder
from weberlaw.formats.choices import read_choices
from weberlaw.formats.table import TableSource
from weberlaw.inference.design_matrix import in_lower_case
from weberlaw.inference.effect_table import effect_table
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.choices import infer_choices
from weberlaw.model.declaration import given_values, positive_or_infinite, settings_among
from weberlaw.model.formula import DesignFormula
from weberlaw.model.settings import MAX_STEPS, FitSettings
from weberlaw.model.table_options import TableOptions
from weberlaw.report.infer.fork_words import fork_answer
from weberlaw.workflows.measure.sources import listed, name_of

_FILES = ("erf.nc", "deneubourg.nc", "report.html")


@dataclass(frozen=True, repr=False, eq=False)
class ChoiceFit:
    """What ``fit_choices`` found.

    Attributes
    ----------
    erf, deneubourg : Posterior
        Of ``gain`` and ``T0``, and of ``a`` and ``h``, for the reference treatment and averaged over colonies and ants.
        Where they are fitted, each also has ``bias`` (to the left) and ``colony_spread`` with its parts, in probits;
        ``half_life_s``; and for treatment k, ``gain_diff_k`` and ``T0_ratio_k``, or ``a_diff_k`` and ``h_ratio_k``.
        The design's further terms are ``effect_k`` and ``spread_k``.
    comparison : DataFrame or None
        The two functions by how well they predict held-out data. None with one dose, under six cells or two colonies.
    summary : dict
        The content of summary.json.
    following : DataFrame
        For each treatment, the reference first: ``n_ants``, the choices between unequal arms, those that ``followed``
        the stronger, and the probability of that as ``mean``, ``sd``, ``low`` and ``high`` (95 %).
    contrasts : DataFrame
        The same four columns, for each other treatment's probability minus the reference's.
    colonies : DataFrame or None
        For each colony, ``n_ants``, ``share_followed``, and its own effects on ``following`` and ``side``, in probits
        with their SD. None for one colony.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> result = wl.fit_choices("choices.csv")
    >>> list(result.erf.parameters.index)
    ['gain', 'T0']
    """

    erf: Posterior
    deneubourg: Posterior
    comparison: pd.DataFrame | None
    summary: dict[str, Any]
    following: pd.DataFrame
    contrasts: pd.DataFrame
    colonies: pd.DataFrame | None

    @property
    def warnings(self) -> list[ResultWarning]:
        """What was assumed or left out, and what the choices cannot tell."""
        return self.summary["warnings"]

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each term of the design, with its mean, low and high, in probits of following.

        As in lme4, an effect is that on a given ant of a given colony.
        """
        return effect_table(self.summary["effects"])

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(fork_answer(self.summary)), repr(self.erf), repr(self.deneubourg)])


def fit_choices(
    choices: TableSource,
    *,
    effects: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    codes: Mapping[str, str | float] | None = None,
    table: str | None = None,
    side_bias: bool | None = None,
    reference: str | None = None,
    half_life_s: float | None = None,
    travel_s: Mapping[str, float] | None = None,
    priors: Mapping[str, str] | None = None,
    seed: int = 0,
    max_steps: int = MAX_STEPS,
    out: PathLike | None = None,
) -> ChoiceFit:
    """Fit and compare the erf (gain, T0) and Deneubourg (a, h) choice functions.

    Parameters
    ----------
    choices : path or DataFrame
        One row an ant, with ``pheromone_side``, ``choice`` or ``correct``, and optionally ``dose``; or with ``L``
        and ``R``, the pheromone on each arm in any one unit, and ``choice``. Or counts: ``L, R, n_left, n_right``.
        Or a sequence of passages: ``time_s, branch``. Each form may have ``colony``, ``treatment`` and ``ant``.
    effects : str, optional
        The design, as in lme4: ``"treatment + temperature + (1|colony) + (1|ant)"``. By default it has the
        treatments, the colonies, their pairing, and ants that chose more than once, as far as the table names them.
    columns : mapping, optional
        The column that plays a role, by its name or its position from 1, such as ``{"dose": "Menge"}``.
        None says that no column plays it.
    codes : mapping, optional
        What a word in the cells means, such as ``{"A": "left", "hexane": 0}``. A key ``"column:word"`` applies
        to that column only.
    table : str, optional
        The one sheet of a workbook to read. By default, all that have the same columns.
    side_bias : bool, optional
        Whether to fit a preference for one side. By default it is fitted for a sequence, for several colonies,
        and wherever the counts show one.
    reference : str, optional
        The treatment with which the others are contrasted. By default "control", or else the first by name.
    half_life_s : float, optional
        For a sequence: of the pheromone, in s, or ``math.inf`` for none. By default it is estimated.
    travel_s : mapping, optional
        For a sequence at two forks: the time along each branch, by its name, in s.
    priors : mapping, optional
        For any of gain, T0, a, h, bias, colony_spread, effect and spread, such as ``{"a": "lognormal(2, 0.5)"}``.
    seed : int, default 0
        Of the sampler.
    max_steps : int, default 8000
        The sampler gives up converging after this many steps.
    out : path, optional
        A folder for erf.nc, deneubourg.nc, summary.json and report.html.

    Returns
    -------
    ChoiceFit
        Its ``erf`` and ``deneubourg`` are posteriors that ``bifurcation`` and ``experiments`` take.

    Examples
    --------
    >>> sides = ["left", "right"] * 20
    >>> ants = pd.DataFrame({"pheromone_side": sides, "correct": [1] * 32 + [0] * 8})
    >>> wl.fit_choices(ants).following["mean"].round(1).tolist()
    [0.8]
    """
    (source,) = listed(choices)
    sampling = FitSettings(effects=effects, priors=priors or {}, seed=seed, max_steps=max_steps)
    formula = None if effects is None else in_lower_case(DesignFormula.parse(effects))
    how = settings_among(TableOptions, {"columns": columns, "codes": codes, "table": table})
    if half_life_s is not None:
        positive_or_infinite("`half_life_s`", half_life_s)
    with result_folder("choices", out, writes=_FILES, reads=[source]) as folder:
        read = read_choices(source, travel_s, how, formula.columns if formula else ())
        found = infer_choices(
            read, sampling, formula=formula, side_bias=side_bias, reference=reference, half_life_s=half_life_s
        )
        settings = {"inputs": [name_of(source)], **found.settings, "travel_s": travel_s, **given_values(how)}
        summary = folder.summarise(settings, found.warnings, seed=seed, **found.summary())
        if folder:
            from weberlaw.report.infer.choices import fork_page

            write_text(folder / "report.html", fork_page(summary, found.models, found.fits))
            for name, fit in found.fits.items():
                fit.save(folder / f"{name}.nc")
    return ChoiceFit(
        erf=found.fits["erf"],
        deneubourg=found.fits["deneubourg"],
        comparison=found.comparison,
        summary=summary,
        following=found.following,
        contrasts=found.contrasts,
        colonies=found.colonies,
    )
