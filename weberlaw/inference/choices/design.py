"""Which model a table of choices calls for: its formula, colonies, treatments, doses, side bias and half-life."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.inference.choices import cells as gather
from weberlaw.inference.choices.model import Design, ForkModel, Level
from weberlaw.inference.choices.terms import (
    ANT,
    COLONY,
    PAIRING,
    TREATMENT,
    ChoiceTerms,
    count_ants,
    default_formula,
    terms_for,
)
from weberlaw.inference.design_matrix import in_order
from weberlaw.inference.sampler import Peak, laplace, log_posterior
from weberlaw.model.blocks import MIN_BLOCKS, stretch_at
from weberlaw.model.choices import FITTED
from weberlaw.model.formula import DesignFormula

MAX_TREATMENTS = 6
LONGEST_HALF_LIFE = 30  # in lengths of the longest run; a longer one cannot be told from none
_SURPRISING = 0.01  # a p-value
_OVERDISPERSED = 1.5  # times the binomial variance
_SCAN_KNOTS = 13
_KNOTS = 25  # odd, so that the middle of the prior is no step between two
_IMPLAUSIBLE = 8.0  # in log posterior density below the best half-life's


@dataclass
class ChoiceLayout:
    """Rows whose ``colony`` and ``treatment`` are numbers, what those stand for, and what was assumed on the way.

    Each row has its ``stratum`` of the ``terms``. ``ants`` counts the different ones, if the table names them.
    """

    rows: pd.DataFrame
    colonies: list[str]
    treatments: list[str]
    ants: int | None = None
    terms: ChoiceTerms = field(default_factory=ChoiceTerms)
    warnings: list[ResultWarning] = field(default_factory=list)

    @property
    def colonies_differ(self) -> bool:
        return COLONY in self.terms.formula.random

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(ResultWarning(code=code, message=message))


def lay_out(rows: pd.DataFrame, reference: str | None, stated: DesignFormula | None = None) -> ChoiceLayout:
    """Number the colonies and treatments. The ``reference`` comes first: by default "control", if there is one."""
    colony, colonies = pd.factorize(rows["colony"], sort=True)
    layout = ChoiceLayout(rows, list(colonies), [""], count_ants(rows))
    levels = _levels(rows) if "L" in rows else None
    # A treatment in which the arms never differ has no response of its own to fit.
    tested = set((rows if levels is None else levels)["treatment"])
    names = in_order(list(tested))
    if reference is not None:
        names.sort(key=lambda name: name.casefold() != reference.casefold())
        if names[0].casefold() != reference.casefold():
            known = f"Choose from {', '.join(names[:12])}" if names[0] else "Add a column treatment"
            raise InputError(f"`reference`: there is no treatment {reference!r} with pheromone. {known}.")
    if stated and TREATMENT not in stated.fixed:
        if len(names) > 1 and "treatment" not in stated.columns:
            layout.warn(
                "left_out_of_design",
                "`effects` leaves out the treatments, so one function was fitted to all.",
            )
    elif not stated and len(names) > 1 and levels is not None and _name_the_doses(levels):
        layout.warn(
            "treatments_pooled", "Each treatment is a dose of its own, so one function was fitted to all."
        )
    elif len(names) > MAX_TREATMENTS:
        layout.warn(
            "treatments_pooled",
            f"There are {len(names)} treatments, and up to {MAX_TREATMENTS} can be contrasted, so one function was "
            "fitted to all. Merge some, or split the table.",
        )
    else:
        layout.treatments = names
    formula = stated or default_formula(rows, len(layout.treatments) > 1)
    layout.terms, stratum = terms_for(rows, formula, layout.treatments, names[0], stated is not None)
    _note_what_is_assumed(layout, stated is not None)
    number = {name: k for k, name in enumerate(layout.treatments)}
    treatment = rows["treatment"].map(number).fillna(0).astype(int)
    layout.rows = rows.assign(colony=colony, treatment=treatment, stratum=stratum)
    if layout.colonies_differ and len(colonies) < MIN_BLOCKS:
        layout.warn(
            "few_colonies",
            f"With {len(colonies)} colonies, how much colonies differ rests on the prior, and so do the intervals.",
        )
    return layout


def _note_what_is_assumed(layout: ChoiceLayout, is_stated: bool) -> None:
    rows = layout.rows
    formula = layout.terms.formula
    if is_stated:
        for (column,) in default_formula(rows, has_treatments=False).random:
            if column not in formula.columns:
                layout.warn(
                    "left_out_of_design",
                    f"Several choices share each {column}, which `effects` leaves out, so its intervals may be too "
                    f"narrow. Add (1|{column}).",
                )
    elif ANT in formula.random and PAIRING not in formula.random:
        named = rows[rows["ant"] != ""]
        if len(layout.treatments) > 1 and (named.groupby(["colony", "ant"])["treatment"].nunique() > 1).any():
            layout.warn(
                "ants_paired",
                "Ants of one name under several treatments were taken for one ant. If each treatment numbers its "
                "ants anew, write (1|ant:treatment) in `effects`.",
            )
    if "ant" in formula.columns and (unnamed := int((rows["ant"] == "").sum())):
        layout.warn(
            "ants_unnamed",
            f"{unnamed:,} rows name no ant, and each was taken for a new one. If an ant chose again, fill in its name.",
        )
    if len(layout.colonies) == 1 and layout.colonies[0]:
        layout.warn(
            "one_colony",
            "All choices are of one colony, so the intervals are for that colony, not for colonies in general.",
        )


def _levels(rows: pd.DataFrame) -> pd.DataFrame:
    """The distinct pairs of unequal amounts in each treatment, whichever side they were on."""
    unequal = rows[rows["L"] != rows["R"]]
    amounts = unequal[["L", "R"]]
    levels = unequal[["treatment"]].assign(high=amounts.max(axis=1), low=amounts.min(axis=1))
    return levels.drop_duplicates()


def _name_the_doses(levels: pd.DataFrame) -> bool:
    return not (levels.duplicated("treatment").any() or levels.duplicated(["high", "low"]).any())


def design_for_counts(
    layout: ChoiceLayout, are_counts: bool, side_bias: bool | None, priors: Mapping[str, str]
) -> Design:
    """Rows of counts from unnamed colonies are kept apart, because their scatter shows whether ants are independent."""
    rows = layout.rows
    has_colonies = layout.colonies_differ
    is_mixed = bool(layout.terms.formula.random)
    are_tests = are_counts and not is_mixed and (rows[gather.COUNTS].sum(axis=1) > 1).any()
    cells = gather.with_folds(rows if are_tests else gather.gathered(rows))
    one_dose = [
        Level(*levels.iloc[0, 1:]) if len(levels) == 1 else None
        for _, levels in _levels(rows).groupby("treatment")
    ]
    tests = cells if are_tests else gather.gathered(rows.assign(stratum=0))
    are_exact = len(tests) <= gather.MAX_EXACT_CELLS or tests[gather.COUNTS].sum(axis=1).median() > 1
    design = Design(
        versions=[cells if are_exact else gather.binned(cells.assign(fold=0) if is_mixed else cells)],
        one_dose=one_dose,
        spreads=_spreads(tests, are_exact and not _ants_repeat_tests(layout), all(one_dose), layout.terms)
        if has_colonies
        else (),
        priors=priors,
        terms=layout.terms,
        typical_contrast=_typical_contrast(cells),
    )
    one_sided = np.sign(cells["L"] - cells["R"]).nunique() == 1
    if side_bias is None and one_sided:
        layout.warn(
            "one_side_only",
            "The pheromone was always on the same side, so a preference for that side passes for following. "
            "Swap the sides in half of the tests.",
        )
    if side_bias is None:
        side_bias = not (one_sided or layout.terms.has_side) and (has_colonies or _shows_side_bias(design))
    design = replace(design, side_bias=side_bias)
    return design if is_mixed or not are_exact else _allowing_for_scatter(design, layout)


def _typical_contrast(cells: pd.DataFrame) -> float:
    """The mean size of the contrast over the choices between unequal arms."""
    size = abs(gather.contrasts_of(cells))
    return float(np.average(size, weights=(size > 0) * cells[gather.COUNTS].sum(axis=1)))


def _ants_repeat_tests(layout: ChoiceLayout) -> bool:
    """Then a test is no batch of fresh ants that could share an effect, and the ants' own effects stand for it."""
    if not any("ant" in one.term for one in layout.terms.random):
        return False
    named = layout.rows[layout.rows["ant"] != ""]
    choices = named.groupby(["colony", "treatment", "L", "R", "ant"])[gather.COUNTS].sum().sum(axis=1)
    return bool(choices.max() > 1)


def _spreads(tests: pd.DataFrame, are_batches: bool, is_one_dose: bool, terms: ChoiceTerms) -> list[str]:
    """The ways of differing that the tests can tell apart. A test is one colony, treatment and pair of amounts."""
    if not tests["colony"].duplicated().any():
        return ["follow_spread" if terms.fixed or terms.random else "test_spread"]
    spreads = ["follow_spread"] if is_one_dose else ["follow_spread", "gain_spread"]
    if len(np.unique(gather.contrasts_of(tests))) > 1:
        spreads.append("side_spread")
    is_paired = any(set(term) == set(PAIRING) for term in terms.formula.random)
    are_pairings = is_paired and not tests.duplicated(list(PAIRING)).any()
    if are_batches and (tests[gather.COUNTS].sum(axis=1) > 1).any() and not are_pairings:
        spreads.append("test_spread")
    return spreads


def _optimum(model: ForkModel, near: Peak | None = None) -> tuple[Peak, float]:
    density = log_posterior(model.log_likelihood)
    peak = laplace(density, len(model.priors), near)
    return peak, float(density(peak.centre[None])[0])


def _shows_side_bias(design: Design) -> bool:
    """Whether a bias improves the best function by more than chance would."""
    without, with_bias = (
        max(_optimum(ForkModel(replace(design, side_bias=biased), name))[1] for name in FITTED)
        for biased in (False, True)
    )
    return bool(chdtrc(1, max(2 * (with_bias - without), 0)) < _SURPRISING)


def _allowing_for_scatter(design: Design, layout: ChoiceLayout) -> Design:
    """If the cells scatter more than independent ants would under either function, each gets its own effect."""
    ratio, p_value = max(
        (_dispersion(ForkModel(design, name)) for name in FITTED), key=lambda found: found[1]
    )
    if p_value >= _SURPRISING or ratio <= _OVERDISPERSED:
        return design
    layout.warn(
        "overdispersed",
        f"The counts scatter {ratio:.1f} times as much as independent ants under either function would: colonies "
        "differ, ants follow each other, or neither function fits. Each row was given an effect of its own, which "
        "widens the intervals. If rows share a colony, add a column colony.",
    )
    cells = design.cells.assign(colony=np.arange(len(design.cells)))
    return replace(design, versions=[cells], spreads=["test_spread"])


def _dispersion(model: ForkModel) -> tuple[float, float]:
    """Pearson's χ² over its degrees of freedom, and its p-value, for the cells with enough ants to tell."""
    cells = model.design.cells
    chance = model.chance_left(model.named(_optimum(model)[0].centre[None]), cells)[0]
    ants = cells[gather.COUNTS].sum(axis=1).to_numpy()
    variance = ants * chance * (1 - chance)
    enough = variance > 1
    freedom = int(enough.sum()) - len(model.priors)
    if freedom < 1:
        return np.nan, 1.0
    chi_squared = float(((cells["n_left"] - ants * chance)[enough] ** 2 / variance[enough]).sum())
    return chi_squared / freedom, float(chdtrc(freedom, chi_squared))


def design_for_sequence(
    layout: ChoiceLayout, half_life_s: float, side_bias: bool | None, priors: Mapping[str, str]
) -> Design:
    """A colony's own lean to a branch looks like following. So it is always allowed for, unless it is turned off."""
    cells = _cells_at(layout, half_life_s)
    if (cells["L"] == cells["R"]).all():
        raise InputError(
            "No ant met the marks of an earlier one. Check the columns trial and colony, and `half_life_s`."
        )
    return Design(
        versions=[cells],
        one_dose=[None] * len(layout.treatments),
        spreads=["follow_spread", "side_spread"] if layout.colonies_differ else (),
        side_bias=side_bias is not False,
        priors=priors,
        is_sequence=True,
        terms=layout.terms,
        typical_contrast=_typical_contrast(cells),
    )


def _cells_at(layout: ChoiceLayout, half_life_s: float) -> pd.DataFrame:
    return gather.binned(gather.amounts_met(layout.rows, half_life_s))


def with_blocks_of_time(design: Design, layout: ChoiceLayout, half_life_s: float) -> Design:
    """A sequence's design at one half-life, ready for comparison: without colonies, blocks of time are held out."""
    cells = gather.amounts_met(layout.rows, half_life_s)
    if not design.is_mixed:
        cells["fold"] = stretch_at(np.arange(len(cells)) / len(cells))
    return replace(design, versions=[gather.binned(cells)])


def _half_life_range(passages: pd.DataFrame) -> tuple[float, float]:
    """The prior's range: from the mean time between two passages to far beyond the longest run."""
    runs = passages.groupby("run")["time_s"]
    durations = runs.max() - runs.min()
    if not durations.max() > 0:
        raise InputError(
            "All passages have the same time, so no half-life can be estimated. Give `half_life_s`."
        )
    return durations.sum() / len(passages), LONGEST_HALF_LIFE * durations.max()


def with_free_half_life(design: Design, layout: ChoiceLayout, name: str) -> Design:
    """The design with cells for a ladder of half-lives, which spans those that are plausible under one function.

    The sampler takes the nearest rung. Two scans narrow the ladder, so that its steps are finer than the posterior.
    """
    span = _half_life_range(layout.rows)
    peak = None
    for _ in range(2):
        scanned = np.geomspace(*span, _SCAN_KNOTS)[::-1]
        heights = np.empty(_SCAN_KNOTS)
        for i, half_life_s in enumerate(scanned):
            model = ForkModel(replace(design, versions=[_cells_at(layout, half_life_s)]), name)
            peak, heights[i] = _optimum(model, peak)
        plausible = np.flatnonzero(heights > heights.max() - _IMPLAUSIBLE)
        span = scanned[min(plausible[-1] + 1, _SCAN_KNOTS - 1)], scanned[max(plausible[0] - 1, 0)]
        if len(plausible) > _SCAN_KNOTS / 2:
            break
    knots = np.geomspace(*span, _KNOTS).tolist()
    return replace(design, versions=[_cells_at(layout, knot) for knot in knots], half_lives_s=knots)
