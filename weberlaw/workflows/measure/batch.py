"""Measuring all of a study's trials, in parallel and through the cache."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from weberlaw.core.errors import InputError, ResultWarning, without_repeats
from weberlaw.core.files import checksums, is_path, remove_scratch_files
from weberlaw.core.parallel import run_all
from weberlaw.model.laws import as_law
from weberlaw.model.settings import EventSettings
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.cache import MeasuredInput, measure_or_reuse, recordings_through_cache
from weberlaw.workflows.measure.sources import is_footage, name_of
from weberlaw.workflows.measure.study import Study
from weberlaw.workflows.measure.study_input import Input
from weberlaw.workflows.measure.trial import Trial, labelled

_BYTES_WORTH_PROCESSES = 20_000_000  # smaller tables are done before other processes have started


@dataclass(frozen=True)
class FailedTrial:
    trial: str
    message: str


@dataclass(frozen=True, eq=False)
class Measurements:
    """A study's trials, those that failed, each trial's stages that came from the cache, and the inputs' digests."""

    trials: list[Trial]
    sha256: dict[str, str]
    failed: list[FailedTrial] = field(default_factory=list)
    reused: dict[str, list[str]] = field(default_factory=dict)
    of_design: list[ResultWarning] = field(default_factory=list)  # warnings from before the measuring

    @property
    def warnings(self) -> list[ResultWarning]:
        warnings = []
        for failure in self.failed:
            message = f"Trial {failure.trial} failed and is left out. {failure.message}"
            warnings.append(ResultWarning(code="trial_failed", message=message))
        warnings += self.of_design
        return warnings + without_repeats(warning for trial in self.trials for warning in trial.warnings)


def suited_through_cache(study: Study, cache: Path, scheduler: Any) -> Study:
    """The study with settings that suit its animals. ``measure_study`` finds the tracks of its footage in ``cache``."""
    as_run = replace(study, inputs=_inputs_as_run(study, scheduler))
    suited = suited_study(as_run, partial(recordings_through_cache, cache=cache))
    return replace(study, events=suited.events)


def _inputs_as_run(study: Study, scheduler: Any) -> list[Input]:
    """Workers may have another working folder. Local ones that outlive a run keep the one they began in."""
    if len(study.inputs) == 1 and scheduler is None:
        return list(study.inputs)
    return [source.with_absolute_paths() for source in study.inputs]


def measure_study(study: Study, cache: Path, jobs: int | None, scheduler: Any) -> Measurements:
    remove_scratch_files(cache)
    inputs = _inputs_as_run(study, scheduler)
    with_gait = not study.fit.skip_robust and "beta" in as_law(study.fit.law).parameters
    outcomes: Iterator[MeasuredInput | str]
    if len(inputs) == 1 and scheduler is None:
        outcomes = run_all("", measure_or_reuse, [(inputs[0], study.events, cache, with_gait)], jobs)
    else:
        outcomes = run_all(
            "Measuring the trials",
            _measure_or_explain,
            [(source, study.events, cache.absolute(), with_gait) for source in inputs],
            jobs,
            scheduler,
            if_killed=_explain_kill,
            processes=jobs is not None or _worth_processes(inputs),
        )

    trials = []
    failed: list[FailedTrial] = []
    reused = {}
    known_checksums: dict[Path, str] = {}
    names: set[str] = set()
    for source, outcome in zip(study.inputs, outcomes, strict=True):
        if isinstance(outcome, str):
            failed.append(FailedTrial(source.name or name_of(source.parts[0]), outcome))
            continue
        known_checksums.update(outcome.sha256)
        for trial in labelled(outcome.trials, source, names):
            trials.append(trial)
            reused[trial.name] = outcome.reused
    if not trials:
        others = f" (None of the {len(failed)} trials could be used.)" if len(failed) > 1 else ""
        raise InputError(failed[0].message + others)
    return Measurements(trials, checksums(study.files, known_checksums), failed, reused)


def _worth_processes(inputs: Sequence[Input]) -> bool:
    files = [part for source in inputs for part in source.parts if is_path(part) and os.path.exists(part)]
    return any(map(is_footage, files)) or sum(map(os.path.getsize, files)) >= _BYTES_WORTH_PROCESSES


def _explain_kill(source: Input, settings: EventSettings, cache: Path, with_gait: bool) -> str:
    return (
        f"{name_of(source.parts[0])}: it killed its worker twice, most likely for lack of memory. "
        "Analyse it alone, or with more memory."
    )


def _measure_or_explain(
    source: Input, settings: EventSettings, cache: Path, with_gait: bool
) -> MeasuredInput | str:
    """One input's result, or why there is none. Whatever goes wrong with it must not lose the others."""
    try:
        return measure_or_reuse(source, settings, cache, with_gait)
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"{name_of(source.parts[0])}: {error!r}. Analyse it alone to see more."
