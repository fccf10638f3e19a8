"""From choices at a Y-maze or bridge to the posteriors of the two choice functions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from weberlaw.core.errors import (
    InputError,
    ResultWarning,
    log_warnings,
    require_positive,
    require_whole,
    without_repeats,
)
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    jsonable,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
    write_text,
)
from weberlaw.formats.choices import Choices, read_choices
from weberlaw.formats.table import TableSource
from weberlaw.inference.choices import following
from weberlaw.inference.choices.design import (
    Layout,
    design_for_counts,
    design_for_sequence,
    lay_out,
    with_blocks_of_time,
    with_free_half_life,
)
from weberlaw.inference.choices.fitting import compare_forks, sample_fork
from weberlaw.inference.choices.model import Design, ForkModel
from weberlaw.inference.posterior import Posterior
from weberlaw.model.choices import FITTED
from weberlaw.model.settings import MAX_STEPS
from weberlaw.report.infer.fork_words import fork_answer
from weberlaw.workflows.measure.sources import listed, name_of

_FILES = ("erf.nc", "deneubourg.nc", "summary.json", "report.html")


@dataclass(frozen=True, repr=False, eq=False)
class ChoiceFit:
    """What ``fit_choices`` found.

    Attributes
    ----------
    erf, deneubourg : Posterior
        Of ``gain`` and ``T0``, and of ``a`` and ``h``, for the reference treatment and averaged over colonies.
        Where they are fitted, each also has ``bias`` (to the left) and ``colony_spread`` with its parts, in probits;
        ``half_life_s``; and for treatment k, ``gain_diff_k`` and ``T0_ratio_k``, or ``a_diff_k`` and ``h_ratio_k``.
    comparison : DataFrame or None
        The two functions by how well they predict held-out data. None with one dose, under six cells or two colonies.
    summary : dict
        The content of summary.json.
    following : DataFrame
        For each treatment, the reference first: ``n_ants`` that met unequal arms, those that ``followed`` the
        stronger, and the probability of that as ``mean``, ``sd``, ``low`` and ``high`` (95 %).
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

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(fork_answer(self.summary)), repr(self.erf), repr(self.deneubourg)])


@locks_out_folder
def fit_choices(
    choices: TableSource,
    *,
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
        Or a sequence of passages: ``time_s, branch``. Each form may have ``colony`` and ``treatment``.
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
        For any of gain, T0, a, h, bias and colony_spread, such as ``{"a": "lognormal(2, 0.5)"}``.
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
    require_whole("`seed`", seed, 0)
    require_whole("`max_steps`", max_steps, 12)
    if half_life_s != math.inf:
        require_positive("`half_life_s`", half_life_s)
    if out is not None:
        check_outputs([Path(out) / name for name in _FILES], [source])
    table = read_choices(source, travel_s)
    layout = lay_out(table.rows, reference)
    design = _design(table, layout, side_bias, half_life_s, priors or {})
    facts: dict[str, Any] = {"treatments": layout.treatments, "form": table.form}
    estimated = design.is_sequence and half_life_s is None
    if half_life_s is not None:
        facts["half_life_s"] = half_life_s
    fits = {}
    models = {}
    for name in FITTED:
        sampled = with_free_half_life(design, layout, name) if estimated else design
        fits[name] = sample_fork(ForkModel(sampled, name), seed, max_steps, **facts)
        if design.is_sequence:
            likely = half_life_s or fits[name].draws["half_life_s"].median()
            models[name] = ForkModel(with_blocks_of_time(design, layout, likely), name)
        else:
            models[name] = ForkModel(design, name)
    shared_warnings = [*table.warnings, *layout.warnings]
    summary = make_summary(
        "choices",
        {
            "inputs": [name_of(source)],
            "priors": {name: fit.info["priors"] for name, fit in fits.items()},
            "side_bias": design.side_bias,
            "half_life_s": "estimated" if estimated else half_life_s,
            "travel_s": travel_s,
        },
        seed,
        without_repeats([*(warning for fit in fits.values() for warning in fit.warnings), *shared_warnings]),
        checksums([source]),
    )
    fits = {name: replace(fit, warnings=[*fit.warnings, *shared_warnings]) for name, fit in fits.items()}
    result = _result(table, layout, models, fits, summary)
    if out is not None:
        _write(Path(out), result.summary, models, fits)
    log_warnings(result.warnings)
    return result


def _design(
    table: Choices,
    layout: Layout,
    side_bias: bool | None,
    half_life_s: float | None,
    priors: Mapping[str, str],
) -> Design:
    if table.form == "sequence":
        return design_for_sequence(layout, half_life_s or math.inf, side_bias, priors)
    if half_life_s is not None:
        raise InputError(f"{table.source}: `half_life_s` applies to a sequence of passages. Drop it.")
    if side_bias and not table.sides_known:
        raise InputError(f"{table.source}: `side_bias` needs the sides. Add a column pheromone_side.")
    return design_for_counts(
        layout, table.form == "counts", side_bias if table.sides_known else False, priors
    )


def _result(
    table: Choices,
    layout: Layout,
    models: Mapping[str, ForkModel],
    fits: Mapping[str, Posterior],
    summary: Mapping[str, Any],
) -> ChoiceFit:
    """The probabilities come from the erf function, which also allows avoidance, unless it predicts worse."""
    comparison = compare_forks(models)
    used = "deneubourg" if comparison is not None and comparison.loc["erf", "worse"] else "erf"
    model = models[used]
    fit = fits[used]
    followed = following.following_by_treatment(model, fit, layout.treatments)
    contrasts = following.contrasts(model, fit, layout.treatments)
    colonies = following.colony_effects(model, fit, layout.colonies) if len(layout.colonies) > 1 else None
    found = {
        "form": table.form,
        "branches": table.branches,
        "n_ants": fit.info["n_events"],
        "n_undecided": table.undecided,
        "one_dose": all(model.design.one_dose),
        "converged": all(fit.converged for fit in fits.values()),
        "parameters": {name: fit.parameters.to_dict("index") for name, fit in fits.items()},
        "comparison": None if comparison is None else comparison.to_dict("index"),
        "following_from": used,
        "following": followed.to_dict("index"),
        "contrasts": contrasts.to_dict("index"),
        "colonies": None if colonies is None else colonies.to_dict("index"),
    }
    summary = {**summary, **jsonable(found)}
    return ChoiceFit(fits["erf"], fits["deneubourg"], comparison, summary, followed, contrasts, colonies)


def _write(
    folder: Path, summary: Mapping[str, Any], models: Mapping[str, ForkModel], fits: Mapping[str, Posterior]
) -> None:
    from weberlaw.report.infer.choices import fork_page

    with staged_outputs(folder) as scratch:
        write_text(scratch / "report.html", fork_page(summary, models, fits))
        for name, fit in fits.items():
            fit.save(scratch / f"{name}.nc")
        write_summary(scratch, summary)
