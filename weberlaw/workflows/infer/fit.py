"""From tables of events to posteriors and comparisons."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_positive, without_repeats
from weberlaw.core.files import PathLike, write_text
from weberlaw.core.folder import result_folder
from weberlaw.formats.events import EventsRead, read_events
from weberlaw.formats.spellings import one_spelling
from weberlaw.formats.table import TableSource
from weberlaw.inference.fit import binned
from weberlaw.inference.fit.comparison import compare_laws
from weberlaw.inference.fit.identification import check_events
from weberlaw.inference.fit.turning import Evidence, Spec
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.results import summary_of
from weberlaw.methods.findings import Findings
from weberlaw.methods.infer import infer, spec_of
from weberlaw.model.declaration import declarations, given_values, settings_among
from weberlaw.model.laws import Law, as_law
from weberlaw.model.settings import BEYOND_EVENTS, EVENT_COLUMNS, FitSettings, LawName
from weberlaw.model.table_options import TableOptions
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.infer.fit_files import POSTERIOR, REPORT, save_findings
from weberlaw.workflows.measure.sources import Sources, listed, name_of, unused_name


@accepting(declarations(FitSettings, without=BEYOND_EVENTS), declarations(TableOptions))
def fit(events: Sources, *, compare: bool = False, out: PathLike | None = None, **options: Any) -> Posterior:
    """The posterior of a turning law.

    Parameters
    ----------
    {events}
    compare : bool, default False
        Also score the rival laws, and fit the other model.
    out : path, optional
        A folder for posterior.nc, summary.json and report.html.
    {options}

    Returns
    -------
    Posterior
        Its ``info["results"]`` holds each trial's fit and the controls, as in summary.json.

    Examples
    --------
    >>> posterior = wl.fit("events.csv", law="weber")
    >>> posterior.converged, list(posterior.parameters.index)
    (True, ['A', 'T0', 'sigma', 'turn'])
    """
    sources = listed(events)
    settings = settings_among(FitSettings, options)
    spec_of(settings)
    how = settings_among(TableOptions, options)
    if out is None:  # a summary would read the inputs again, for their checksums
        posterior = _findings(
            sources, gather_events(sources, how, settings.effects), settings, compare
        ).posterior
        log_warnings(posterior.warnings)
        return posterior

    from weberlaw.report.infer.analysis import analysis_page

    with result_folder("fit", out, writes=[POSTERIOR, REPORT], reads=sources) as folder:
        read = gather_events(sources, how, settings.effects)
        findings = _findings(sources, read, settings, compare)
        inputs = {"inputs": list(map(name_of, sources)), **given_values(how)}
        summary = save_findings(folder, findings, settings, inputs, readings=read.readings)
        write_text(folder / REPORT, analysis_page(findings, summary))
    return findings.posterior


def _findings(
    sources: Sequence[TableSource], read: EventsRead, settings: FitSettings, thorough: bool
) -> Findings:
    findings = infer(_names(sources), read.events, read.warnings, settings, thorough=thorough)
    findings.posterior.info["results"] = findings.results()
    return findings


@accepting(declarations(TableOptions))
def compare(
    events: Sources,
    laws: Sequence[LawName | Law] = get_args(LawName),
    *,
    priors: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Rival turning laws, by how well they predict held-out trials or, with fewer than five, blocks of time.

    Parameters
    ----------
    {events}
    laws : list of str or Law, default all five named laws
        Two or more, each with its own name.
    priors : mapping, optional
        Replace default priors, as in ``{"beta": "normal(1, 0.3)"}``.
    {options}

    Returns
    -------
    DataFrame
        One row for each law, best first: its ``score`` (log predictive density), the ``difference`` from the top
        with its ``se``, whether that makes it clearly ``worse``, and which is ``chosen``: the simplest that is not.

    Examples
    --------
    >>> wl.compare("events.csv", ["weber", "null"])["worse"].to_dict()
    {'weber': False, 'null': True}
    """
    rivals = [as_law(law) for law in ([laws] if isinstance(laws, str | Law) else laws)]
    if len({law.name for law in rivals}) < max(2, len(rivals)):
        raise InputError("compare needs two or more laws, each with its own name.")
    sources = listed(events)
    table, warnings, _ = gather_events(sources, settings_among(TableOptions, options))
    log_warnings([*warnings, *check_events(_names(sources), table, as_law("general"))])
    return compare_laws(Evidence(table), Spec(rivals[0], priors or {}), rivals)


@accepting(declarations(TableOptions))
def binned_fit(events: Sources, *, min_total: float = binned.MIN_TOTAL, **options: Any) -> dict[str, Any]:
    """The paper's own estimator of A and β.

    Parameters
    ----------
    {events}
    min_total : float, default 50.0
        The least L + R of the bins that are fitted, in ant-seconds.
    {options}

    Returns
    -------
    dict
        ``bins`` is a DataFrame of the slope k of α on L − R in each half-octave of L + R. The fitted bins give
        ``A`` and ``beta`` (each an ``estimate``, ``low`` and ``high``), ``r_squared``, ``F``, ``df`` and ``p``.
        With fewer than three such bins, ``reason`` stands in their place.

    Examples
    --------
    >>> sorted(wl.binned_fit("events.csv", min_total=5)["beta"])
    ['estimate', 'high', 'low']
    """
    require_positive("`min_total`", min_total)
    table, warnings, _ = gather_events(listed(events), settings_among(TableOptions, options))
    log_warnings(warnings)
    bins = binned.slopes(table, min_total)
    return {**summary_of(binned.power_law(bins, min_total)), "bins": bins}


def _names(sources: Sequence[TableSource]) -> str:
    return ", ".join(dict.fromkeys(map(name_of, sources)))


def gather_events(
    sources: Sequence[TableSource], options: TableOptions | None = None, effects: str | None = None
) -> EventsRead:
    """Several tables as one, with their trials kept apart."""
    tables = []
    warnings = []
    readings = []
    names: set[str] = set()
    for source in sources:
        table, more, reading = read_events(source, options, effects)
        readings += reading
        renamed = {name: unused_name(name, names) for name in table["trial"].unique()}
        if any(old != new for old, new in renamed.items()):
            table["trial"] = table["trial"].astype(object).map(renamed)
        tables.append(table)
        warnings += more + (source.attrs.get("warnings", []) if isinstance(source, pd.DataFrame) else [])
    events = pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]
    if len(tables) > 1:
        warnings += _spell_alike(events, _names(sources))
    return EventsRead(events, without_repeats(warnings), readings)


def _spell_alike(events: pd.DataFrame, source: str) -> list[ResultWarning]:
    """Give each name in the design one spelling across the tables."""
    warnings = []
    for column in events.columns.difference([*EVENT_COLUMNS, "treatment"]):
        values = events[column].dropna().unique()
        texts = [value for value in values if isinstance(value, str)]
        if 0 < len(texts) < len(values):
            raise InputError(
                f"{source}: {column} is a number in one table, and text such as {texts[0]!r} in another. "
                "Write them alike."
            )
        spelling, merged = one_spelling(texts, source)
        if merged:
            events[column] = events[column].replace(spelling)
        warnings += merged
    if "treatment" in events:
        events["treatment"] = events["group"]
    return warnings
