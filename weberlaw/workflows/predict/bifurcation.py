"""The ``bifurcation`` command: a bridge's diagram, from parameters or from a posterior."""

from pathlib import Path
from typing import Any

from weberlaw.core.errors import InputError, ResultWarning, log_warnings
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
from weberlaw.formats.stored import write_table
from weberlaw.inference.posterior import Posterior
from weberlaw.model.laws import Law, free_parameters
from weberlaw.report.style import figure_files, panels, save_figure
from weberlaw.workflows.predict.bridge import PHI_MAX, Bridge
from weberlaw.workflows.predict.diagram import Diagram
from weberlaw.workflows.predict.from_posterior import Prediction, predict_colony

_POSTERIOR_TABLES = ("bands.csv", "draws.csv")


@locks_out_folder
def bifurcation(
    model: Bridge | Posterior | PathLike | None = None,
    *,
    phi_max: float | None = None,
    turns: float | None = None,
    law: Law | None = None,
    out: PathLike | None = None,
) -> Diagram | Prediction:
    """The bifurcation diagram of a colony on a bridge, from parameters or from a posterior.

    Parameters
    ----------
    model : Bridge, Posterior or path, optional
        The bridge, or a posterior or its file. By default the bridge of the paper's diagram.
    phi_max : float, optional
        The greatest flow, in ant-seconds. By default 400 for a bridge. For a posterior it covers the data and
        the likely critical flow.
    turns : float, default 3
        For a posterior of turns: how many an ant makes before the fork.
    law : Law, optional
        For a posterior of a user's own law: that law.
    out : path, optional
        A folder for the tables, summary.json, and the figure as PNG, SVG and PDF.

    Returns
    -------
    Diagram or Prediction
        For a bridge its diagram, with the stability confirmed by integration. For a posterior, what its draws
        predict for two equal branches.

    Examples
    --------
    >>> wl.bifurcation(wl.Bridge("deneubourg", h=20, a=2), phi_max=100)
    Branches: 3. Special points: 1.
      pitchfork at phi = 40 (supercritical)
    """
    folder = None if out is None else Path(out)
    if folder:
        tables = [folder / name for name in ("branches.csv", *_POSTERIOR_TABLES, "summary.json")]
        check_outputs([*tables, *figure_files(folder / "bifurcation")], [model])
    if model is None or isinstance(model, Bridge):
        if turns is not None or law is not None:
            raise InputError("`turns` applies to a posterior. Give `posterior` too, or set `gain` instead.")
        return _of_bridge(model or Bridge(), PHI_MAX if phi_max is None else phi_max, folder)
    posterior = model if isinstance(model, Posterior) else Posterior.load(model)
    prediction = predict_colony(posterior, law, turns, phi_max)
    if folder:
        _write_prediction(folder, prediction, "a Posterior" if isinstance(model, Posterior) else str(model))
    log_warnings(prediction.warnings)
    return prediction


def _of_bridge(bridge: Bridge, phi_max: float, folder: Path | None) -> Diagram:
    diagram = bridge.diagram(phi_max)
    checked = diagram.check_stability()
    agreed = int((checked["returns"] == checked["stable"]).sum())
    if agreed < len(checked):
        message = f"Integration confirmed the stability at only {agreed} of {len(checked)} points."
        diagram.warnings.append(ResultWarning(code="stability_unconfirmed", message=message))
        log_warnings(diagram.warnings[-1:])
    if not folder:
        return diagram
    figure, (ax,) = panels(1, 1, 5, 3.6)
    ax.set_ylim(0, 1)
    diagram.plot(ax)
    settings = {"choice": bridge.name, **bridge.parameters, "quality": bridge.quality, "phi_max": phi_max}
    results = _tables(diagram)
    results["stability_check"] = {"points": len(checked), "agreed": agreed}
    with staged_outputs(folder) as scratch:
        save_figure(figure, scratch / "bifurcation")
        write_table(diagram.branches, scratch / "branches.csv")
        left_over = earlier_files(folder, scratch, _POSTERIOR_TABLES)
        log_warnings(left_over)
        write_summary(
            scratch, make_summary("bifurcation", settings, None, diagram.warnings + left_over, **results)
        )
    return diagram


def _central_bridge(prediction: Prediction) -> Bridge:
    """The bridge of the draw whose ranks are most central. Separate medians would not lie on a curved ridge."""
    sets = prediction.sets.drop(columns="critical_flow")
    central = sets.iloc[((sets.rank(pct=True) - 0.5) ** 2).sum(axis=1).argmin()]
    values = {symbol.name: central[symbol.name] for symbol in free_parameters(prediction.choice)}
    return Bridge(prediction.choice, **values)


def _write_prediction(folder: Path, prediction: Prediction, source: str) -> None:
    bridge = _central_bridge(prediction)
    diagram = bridge.diagram(prediction.phi_max, quiet=True)  # one draw's warnings are not the posterior's
    settings = {"posterior": source, "phi_max": prediction.phi_max, "central_draw": bridge.parameters}
    results = _tables(diagram) | {"colony": prediction.summary}
    summary = make_summary("bifurcation", settings, None, prediction.warnings, checksums([source]), **results)
    with staged_outputs(folder) as scratch:
        save_figure(prediction.figure(), scratch / "bifurcation")
        write_table(prediction.bands, scratch / "bands.csv")
        write_table(prediction.sets, scratch / "draws.csv")
        write_table(diagram.branches, scratch / "branches.csv")
        write_summary(scratch, summary)


def _tables(diagram: Diagram) -> dict[str, Any]:
    return {
        "special_points": diagram.special_points.to_dict("records"),
        "ends": diagram.ends.to_dict("records"),
    }
