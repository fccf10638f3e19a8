"""The ``bifurcation`` command: a bridge's diagram, from parameters or from a posterior."""

from dataclasses import replace
from typing import Any

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import PathLike
from weberlaw.core.folder import ResultFolder, result_folder
from weberlaw.formats.stored import write_table
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.predictions import as_posterior, name_of
from weberlaw.model.laws import Law
from weberlaw.report.style import figure_names, panels, save_figure
from weberlaw.theory.mean_field import PHI_MAX, settings_of
from weberlaw.theory.prediction import central_draw
from weberlaw.workflows.predict.bridge import Bridge
from weberlaw.workflows.predict.diagram import Diagram
from weberlaw.workflows.predict.from_posterior import Prediction, predict_colony

_FILES = ("branches.csv", *figure_names("bifurcation"))
_POSTERIOR_TABLES = ("bands.csv", "draws.csv")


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
    with result_folder(
        "bifurcation", out, writes=_FILES, may_write=_POSTERIOR_TABLES, reads=[model]
    ) as folder:
        if model is None or isinstance(model, Bridge):
            if turns is not None or law is not None:
                raise InputError(
                    "`turns` applies to a posterior. Give `posterior` too, or set `gain` instead."
                )
            return _of_bridge(model or Bridge(), PHI_MAX if phi_max is None else phi_max, folder)
        return _of_posterior(predict_colony(as_posterior(model), law, turns, phi_max), name_of(model), folder)


def _of_bridge(bridge: Bridge, phi_max: float, folder: ResultFolder) -> Diagram:
    diagram = bridge.diagram(phi_max, quiet=True)
    checked = diagram.check_stability()
    agreed = int((checked["returns"] == checked["stable"]).sum())
    if agreed < len(checked):
        message = f"Integration confirmed the stability at only {agreed} of {len(checked)} points."
        diagram.warnings.append(ResultWarning(code="stability_unconfirmed", message=message))
    results: dict[str, Any] = {}
    if folder:
        figure, (ax,) = panels(1, 1, 5, 3.6)
        ax.set_ylim(0, 1)
        diagram.plot(ax)
        save_figure(figure, folder / "bifurcation")
        results = _write_diagram(diagram, folder) | {
            "stability_check": {"points": len(checked), "agreed": agreed}
        }
    settings = {**settings_of(bridge), "phi_max": phi_max}
    diagram.warnings = folder.summarise(settings, diagram.warnings, **results)["warnings"]
    return diagram


def _of_posterior(prediction: Prediction, source: str, folder: ResultFolder) -> Prediction:
    central = central_draw(prediction)
    results: dict[str, Any] = {}
    if folder:
        save_figure(prediction.figure(), folder / "bifurcation")
        write_table(prediction.bands, folder / "bands.csv")
        write_table(prediction.sets, folder / "draws.csv")
        bridge = Bridge(prediction.choice, quality=(1, 1), **central)
        # One draw's warnings are not the posterior's.
        diagram = bridge.diagram(prediction.phi_max, quiet=True)
        results = _write_diagram(diagram, folder) | {"colony": prediction.summary}
    settings = {
        "posterior": source,
        "expression": str(prediction.choice),
        "turns": prediction.turns,
        "phi_max": prediction.phi_max,
        "central_draw": central,
    }
    return replace(
        prediction, warnings=folder.summarise(settings, prediction.warnings, **results)["warnings"]
    )


def _write_diagram(diagram: Diagram, folder: ResultFolder) -> dict[str, Any]:
    """Write its branches, and return its entries in the summary."""
    write_table(diagram.branches, folder / "branches.csv")
    return {
        "special_points": diagram.special_points.to_dict("records"),
        "ends": diagram.ends.to_dict("records"),
    }
