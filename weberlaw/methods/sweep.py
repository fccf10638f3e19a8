"""A grid of event settings, and a quick fit of the law under each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.identification import check_events
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.model.declaration import declarations
from weberlaw.model.settings import EventSettings
from weberlaw.trails.grid import grid_for
from weberlaw.trails.turns import Floor, extract_turns

MAX_SETTINGS = 1000


def settings_grid(settings: EventSettings, vary: Mapping[str, Sequence[float | None]]) -> list[EventSettings]:
    names = declarations(EventSettings, without=["auto_settings"])
    if not vary or set(vary) - set(names):
        raise InputError(f"Name the settings to sweep, from: {', '.join(names)}.")
    lists: list[Any] = [np.ravel(np.array(values, object)).tolist() for values in vary.values()]
    if not 0 < np.prod([float(len(values)) for values in lists]) <= MAX_SETTINGS:
        raise InputError(
            f"A sweep takes from 1 to {MAX_SETTINGS:,} combinations. Give fewer values, and none empty."
        )
    return [replace(settings, **dict(zip(vary, values, strict=True))) for values in product(*lists)]


def default_margin_mm(floor: Floor, settings: EventSettings) -> float:
    return extract_turns(floor, settings, controls=False).wall_margin_mm


def fit_with(
    trials: list[tuple[Floor, float | None]], settings: EventSettings, spec: Spec, seed: int
) -> dict[str, Any]:
    """One row of a sweep. Each trial comes with its wall margin, or with None for that of the settings."""
    parts = []
    try:
        for floor, margin in trials:
            own = settings if margin is None else replace(settings, wall_margin_mm=margin)
            floor = replace(floor, grid=grid_for(floor.recording, settings.radius_mm))
            parts.append(extract_turns(floor, own, controls=False).events)
        events = pd.concat(parts)
        check_events("These settings", events, spec.law)
    except InputError as error:
        return {"n_events": 0, "problem": str(error)}
    evidence = Evidence(events)
    model = TurningModel(spec, evidence.typical)
    sums = evidence.sums(spec.law)
    fitted, peak = quick_fit(model, sums.whole(), np.random.default_rng(seed))
    residual = evidence.alpha - spec.law(evidence.left, evidence.right, **model.values(peak.centre[None]))
    row = {"n_events": len(events), "explained": 1 - np.mean(residual**2) / np.mean(evidence.alpha**2)}
    for name, estimate in fitted.items():
        known = estimate.identified
        row[name] = estimate.mean if known else np.nan
        row[f"{name}_low"] = estimate.low if known else np.nan
        row[f"{name}_high"] = estimate.high if known else np.nan
    return {**row, "typical_total": evidence.typical}
