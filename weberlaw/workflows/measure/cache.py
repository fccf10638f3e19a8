"""Finished stages on disk, named by a digest of all that they depend on, this package's code included.

An entry appears whole or not at all. One that cannot be read is computed again, so the folder can always be deleted.
"""

import hashlib
import json
import shutil
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weberlaw.core.files import checksums, is_path, jsonable, scratch_folder
from weberlaw.core.memory import release_freed
from weberlaw.core.version import code_digest
from weberlaw.formats.archive import load_archive, save_archive
from weberlaw.formats.tracks import announce_tracks
from weberlaw.methods.robust.rounds import Assumptions, RealTrials, run_rounds
from weberlaw.methods.robust.synthetic import Bank
from weberlaw.model.arena import Arena
from weberlaw.model.gait import Gait
from weberlaw.model.recording import Recording, Snapshot
from weberlaw.model.sense_candidates import SenseGains
from weberlaw.model.settings import EventSettings
from weberlaw.report.measure.trial_pictures import Pictures
from weberlaw.trails.gait import Observation
from weberlaw.trails.trial_turns import TrialTurns
from weberlaw.workflows.measure.sources import is_footage, listed
from weberlaw.workflows.measure.study_input import Input
from weberlaw.workflows.measure.trial import Trial, measure_input, with_its_gait

_UNREADABLE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)
_CLASSES_OF_A_TRIAL = (Trial, TrialTurns, Pictures, Observation, Gait, SenseGains)
_DIGEST_LENGTH = 32
_RECORDING_FILE = "recording.zip"


class MeasuredInput(NamedTuple):
    """An input's trials, the stages that were reused (tracks, events or both), and its files' checksums."""

    trials: list[Trial]
    reused: list[str]
    sha256: dict[Path, str]


def measure_or_reuse(
    source: Input, settings: EventSettings, cache: Path, with_gait: bool = True
) -> MeasuredInput:
    """Measure an input, or load what ``cache`` has of it. An entry gains the gait when a run first wants it."""
    if not all(map(is_path, source.parts)):
        return MeasuredInput(
            measure_input(source, source.recordings(), settings, with_gait=with_gait), [], {}
        )
    listed(source.parts)
    contents = checksums(source.files)
    sha256 = {Path(name).absolute(): digest for name, digest in contents.items()}
    from_footage = is_footage(source.parts[0])
    events_entry = (
        cache / f"events-{_digest(contents, source.parts, source.setup, source.warnings, settings)}.zip"
    )
    try:
        trials = load_archive(events_entry, _CLASSES_OF_A_TRIAL)
    except _UNREADABLE:
        trials = []
    if trials and (not with_gait or all(trial.turns.observation for trial in trials)):
        for trial in trials:
            if "read_as" in trial.recording_facts:
                announce_tracks(trial.name, trial.recording_facts)
        return MeasuredInput(trials, ["tracks", "events"] if from_footage else ["events"], sha256)

    recordings, reused = _recordings(source, contents, cache)
    if trials:
        reused.append("events")
        trials = [
            with_its_gait(trial, source.floor(recording, settings.radius_mm), settings)
            for trial, recording in zip(trials, recordings, strict=True)
        ]
    else:
        trials = measure_input(source, recordings, settings, with_gait=with_gait)
    save_archive(events_entry, trials)
    del recordings
    release_freed()
    return MeasuredInput(trials, reused, sha256)


def recordings_through_cache(source: Input, cache: Path) -> list[Recording]:
    """An input's recordings, with footage tracked only if ``cache`` lacks its tracks."""
    if not is_footage(source.parts[0]):
        return source.recordings()
    return _recordings(source, checksums(source.files), cache)[0]


def _recordings(source: Input, contents: dict[str, str], cache: Path) -> tuple[list[Recording], list[str]]:
    """The recordings, and the stages that were reused for them."""
    if not is_footage(source.parts[0]):
        return source.recordings(), []
    entry = cache / f"tracks-{_digest(contents, source.parts, source.setup, source.warnings)}"
    try:
        return [_load_recording(entry)], ["tracks"]
    except _UNREADABLE:
        _track_into(entry, source)
        return [_load_recording(entry)], []


def lookalikes_through_cache(
    real: RealTrials, assumed: Assumptions, seed: int, *, cache: Path, jobs: int | None, scheduler: Any
) -> Bank | None:
    entry = cache / f"lookalikes-{_digest(real, assumed, seed)}.zip"
    try:
        bank: Bank | None = load_archive(entry, [Bank])
    except _UNREADABLE:
        bank = run_rounds(real, assumed, seed, jobs, scheduler)
        save_archive(entry, bank)
    return bank


def _digest(*ingredients: Any) -> str:
    text = json.dumps([code_digest(), *ingredients], default=_describe, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if is_dataclass(value):
        return [type(value).__name__, {field.name: getattr(value, field.name) for field in fields(value)}]
    return str(value)


def _track_into(entry: Path, source: Input) -> None:
    shutil.rmtree(entry, ignore_errors=True)
    with scratch_folder(entry.parent) as scratch:
        (recording,) = source.recordings(spool_in=scratch)
        assert recording.view
        beside_the_rows = {
            "trial": recording.trial,
            "source": recording.source,
            "mm_per_unit": recording.mm_per_unit,
            "view": recording.view.bounds_mm,
            "snapshot": recording.snapshot,
            "facts": jsonable(recording.facts),
            "warnings": recording.warnings,
        }
        save_archive(scratch / _RECORDING_FILE, beside_the_rows)
        if not entry.exists():  # a cluster may run a task twice
            scratch.rename(entry)


def _load_recording(entry: Path) -> Recording:
    from weberlaw.tracking.spool import Spool

    stored = load_archive(entry / _RECORDING_FILE)
    view = Arena.rect(*stored.pop("view"))
    snapshot = Snapshot(*stored.pop("snapshot"))
    return Recording(rows=Spool.reopen(entry), view=view, snapshot=snapshot, **stored)
