"""Fitting a study's segment, minimum step and radius to its animals."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from weberlaw.core import progress
from weberlaw.core.errors import InputError, log
from weberlaw.model.recording import Recording
from weberlaw.trails.pace import measure_pace, scale_in_words, suited_to
from weberlaw.workflows.measure.study import Study
from weberlaw.workflows.measure.study_input import Input


def suited_study(
    study: Study, recordings_of: Callable[[Input], Sequence[Recording]] = Input.recordings
) -> Study:
    """The study with one set of settings for all its trials, so that they stay comparable.

    Without ``auto_settings`` it stays as it is.
    """
    settings = study.events
    if not settings.auto_settings:
        return study
    paces = []
    inputs = list(study.inputs)
    with progress.step("Measuring the animals' pace"):
        for index, source in enumerate(study.inputs):
            with suppress(InputError):  # measuring the trial meets the same fault, and reports it
                for recording in recordings_of(source):
                    if recording.view:  # footage, whose tracks wait on disk; a table is quick to read again
                        inputs[index] = replace(source, tracked=recording)
                    floor = source.floor(recording, settings.radius_mm)
                    paces.append(measure_pace(recording, floor.timeline, floor.wall, settings.contact_mm))
    study = replace(study, inputs=inputs)
    if not any(paces):
        return study
    suited = suited_to([pace for pace in paces if pace], settings)
    log.info("To suit these animals: %s", scale_in_words(suited))
    return replace(study, events=suited)
