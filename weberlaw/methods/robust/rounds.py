"""Running look-alikes in rounds. Each round's laws come from what the earlier ones left plausible."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

from weberlaw.core import progress
from weberlaw.core.parallel import run_all
from weberlaw.inference.sampler import LogLikelihood, importance_draws, laplace, log_posterior
from weberlaw.methods.robust import habit_priors
from weberlaw.methods.robust.reading import Planting, ReadColony, read_lookalike
from weberlaw.methods.robust.summaries import READING, Bands
from weberlaw.methods.robust.synthetic import Bank, LawPriors, SyntheticLikelihood, at_face_value
from weberlaw.model.gait import Gait
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.lookalike import PATCHES_PER_RADIUS, TurningRule

ROUNDS = (128, 128, 512)  # look-alikes in each; powers of two suit a Sobol sequence
_FIRST_GUESS_SD = 0.5  # of each summary from its face value. It only chooses the first round's laws
_TEMPERED = (
    0.5  # the power of the likelihood from which laws are drawn, so that they reach beyond the posterior
)
MOST_PATCHES = 16_000_000  # of a look-alike's floor: 4 m square, with the usual sectors


@dataclass(frozen=True, eq=False)
class RealTrials:
    """Trials that share a law: each one's gait and bands, and a row of ``summaries``."""

    gaits: list[Gait]
    bands: list[Bands]
    summaries: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.summaries.mean(axis=0)

    @property
    def reading(self) -> np.ndarray:
        return self.mean[READING]

    def learnt_from(self, bank: Bank) -> SyntheticLikelihood:
        """The likelihood of their ``reading``."""
        return SyntheticLikelihood.learnt_from(bank, self.mean).of_mean(self.summaries[:, READING])


class Assumptions(NamedTuple):
    settings: EventSettings
    known: Known
    priors: LawPriors


def log_likelihood_of(real: RealTrials, bank: Bank, priors: LawPriors) -> LogLikelihood:
    """Of the real trials, in the priors' standard normal variables."""
    learnt = real.learnt_from(bank)
    reading = real.reading
    return lambda z: learnt(at_face_value(priors.values(z), real.bands), reading)


def fits_in_memory(gait: Gait, settings: EventSettings) -> bool:
    patches_per_cell = (gait.cell_mm * PATCHES_PER_RADIUS / settings.radius_mm) ** 2
    return gait.floor.size * patches_per_cell <= MOST_PATCHES


def run_rounds(
    real: RealTrials, assumed: Assumptions, seed: int, jobs: int | None = None, scheduler: Any = None
) -> Bank | None:
    """None if most of the look-alikes give too few turns."""
    plausible = _first_guess(real, assumed.priors)
    banks: list[Bank] = []
    with progress.step("Simulating colonies like these", sum(ROUNDS)) as advance, progress.hidden():
        for count, seeds in zip(ROUNDS, np.random.SeedSequence(seed).spawn(len(ROUNDS)), strict=True):
            rng = np.random.default_rng(seeds)
            laws = _laws_from(plausible, assumed.priors, count, rng)
            before = len(banks)
            for lookalike in run_lookalikes(real.gaits, assumed, laws, seeds, jobs, scheduler):
                advance(1)
                if lookalike:
                    banks.append(lookalike.as_bank())
            if len(banks) - before < count / 2:
                return None
            plausible = log_likelihood_of(real, Bank.joined(banks), assumed.priors)
    return Bank.joined(banks)


def _first_guess(real: RealTrials, priors: LawPriors) -> LogLikelihood:
    """That traffic is roughly pheromone."""
    reading = real.reading

    def log_likelihood(z: np.ndarray) -> np.ndarray:
        errors = at_face_value(priors.values(z), real.bands)[:, READING] - reading
        return -((errors / _FIRST_GUESS_SD) ** 2).sum(axis=1) / 2 / _TEMPERED

    return log_likelihood


def _laws_from(
    plausible: LogLikelihood, priors: LawPriors, count: int, rng: np.random.Generator
) -> list[TurningRule]:
    density = log_posterior(lambda z: _TEMPERED * plausible(z))
    draws = importance_draws(density, laplace(density, len(priors.each)), rng)
    return priors.laws(rng.choice(draws, count, replace=False))


def run_lookalikes(
    gaits: Sequence[Gait],
    assumed: Assumptions,
    laws: Sequence[TurningRule],
    seeds: np.random.SeedSequence,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Iterator[ReadColony | None]:
    """One for each law. Habits cover their priors evenly, whatever the law. The gaits are taken in turn."""
    settings, known, priors = assumed
    for_habits, *own_seeds = seeds.spawn(1 + len(laws))
    points = qmc.Sobol(habit_priors.DIMENSIONS, seed=np.random.default_rng(for_habits)).random(len(laws))
    tasks = []
    for gait, law, point, own_seed in zip(cycle(gaits), laws, points, own_seeds):
        habits = habit_priors.habits_at(point, gait, settings, known, priors.typical_total)
        tasks.append((gait, settings, Planting(law, habits, own_seed)))
    return run_all("", read_lookalike, tasks, jobs, scheduler)
