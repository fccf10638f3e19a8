"""From findings to files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weberlaw.core.files import make_summary, write_summary, write_text
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.findings import Findings
from weberlaw.model.settings import FitSettings

FIT_OUTPUTS = ("posterior.nc", "report.html", "summary.json")


def summarise(
    command: str,
    findings: Findings,
    fit: FitSettings,
    settings: Mapping[str, Any],
    sha256: Mapping[str, str],
    **more: Any,
) -> dict[str, Any]:
    """The content of summary.json. ``settings`` are those of the steps before the fit."""
    posterior = findings.posterior
    model = {name: posterior.info[name] for name in ("law", "model", "noise", "priors")}
    all_settings = {**settings, **model, "max_steps": fit.max_steps}
    return make_summary(
        command, all_settings, fit.seed, posterior.warnings, sha256, **findings.summary(), **more
    )


def write_outputs(folder: Path, posterior: Posterior, page: str, summary: Mapping[str, Any]) -> None:
    """Write the files in ``FIT_OUTPUTS``."""
    posterior.save(folder / "posterior.nc")
    write_text(folder / "report.html", page)
    write_summary(folder, summary)
