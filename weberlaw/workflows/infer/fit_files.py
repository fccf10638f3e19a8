"""What ``fit``, ``analyze`` and ``demo`` all put in their folder."""

from collections.abc import Mapping
from typing import Any

from weberlaw.core.folder import ResultFolder
from weberlaw.methods.findings import Findings
from weberlaw.model.declaration import recorded
from weberlaw.model.settings import BEYOND_EVENTS, FitSettings

POSTERIOR = "posterior.nc"
REPORT = "report.html"


def save_findings(
    folder: ResultFolder, findings: Findings, fit: FitSettings, settings: Mapping[str, Any], **more: Any
) -> dict[str, Any]:
    """Write the posterior, and give the content of summary.json. ``settings`` are those beside the fit's own.

    The posterior then gains the folder's warnings, which its file has no use for.
    """
    posterior = findings.posterior
    posterior.save(folder / POSTERIOR)
    as_fitted = {name: posterior.info[name] for name in ("law", "priors")}
    all_settings = {**settings, **recorded(fit, without=["seed", *BEYOND_EVENTS]), **as_fitted}
    summary = folder.summarise(all_settings, posterior.warnings, seed=fit.seed, **findings.summary(), **more)
    posterior.warnings.extend(folder.notices)
    return summary
