"""An interval for β that allows for what traffic cannot show, from twins put through the same measurement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from weberlaw.core import progress
from weberlaw.core.parallel import in_threads
from weberlaw.inference.controls.verdict import Judgement
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.robust.bands import BANDS, Shape
from weberlaw.methods.robust.observed import LEAST_LANDMARK_SHARE, Observed, observe
from weberlaw.methods.robust.twin_population import (
    Habits,
    Marking,
    Outcome,
    Tuning,
    draw_habits,
    markings,
    run_twin,
)
from weberlaw.methods.robust.weber import (
    SUMMARIES,
    RobustBeta,
    Target,
    Twins,
    calibrate,
    conclude,
    held_to_verdict,
)
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.twin import STEPS_PER_SEGMENT
from weberlaw.trails.gait import Gait

TWINS = 180
_FIRST_TWINS = 36
_GENERATION = 12
_BEST_OF_A_WAY = 3
_BEHIND = 6.0  # in squared distance: a way of marking this far behind gets 1/e as many twins
_LEAST_CHANCE = 0.2
_FEWEST_TWINS = 60
_RESAMPLES = 100
_LAW_SPREAD = 0.06  # of the turn in a band
_HOPELESS_SLOPE_SD = 0.35  # of the turn against L + R, both in logarithms
_PARENT_SHARE = 1 / 5
_CHANCE_FROM_ANOTHER = 0.2
_CHANCE_ADOPTED = 0.3
_CHANCE_ANEW = 0.25
_TUNING_SPREAD = Tuning(log_turn=0.1, log_scatter=0.07, log_traffic=0.15)
_CORRECTED_SHARE = 0.7
_EVEN_LOG_CONTRAST = -1.8  # about that of a floor without trails
_NOT_FOLLOWING = "Weber's law is a law of following, and following was not found."
_HANGS_ON_THE_SEED = "Another seed gives another conclusion."
_TOO_FEW = "These events are too few, or cover too narrow a range of pheromone, to measure β."


def robust_beta(
    evidence: Evidence,
    posterior: Posterior,
    settings: EventSettings,
    gaits: Mapping[str, Gait],
    judgement: Judgement,
    known: Known | None = None,
    seed: int = 0,
) -> RobustBeta:
    """Judge Weber's law for the trials named in ``gaits``, or for those of the posterior's reference group."""
    if not may_follow(judgement):
        return RobustBeta.undecided(_NOT_FOLLOWING)
    if "beta" not in posterior.draws:
        return RobustBeta.undecided("The law that was fitted has no free β.")
    if not posterior.converged:
        return RobustBeta.undecided("The fit did not converge.")
    if "turn" in posterior.draws and posterior.parameters.loc["turn", "low"] <= 0:
        return RobustBeta.undecided("The ants show no clear turn towards pheromone.")
    events = evidence.events
    if posterior.info.get("groups") and "group" in events:
        events = events[events["group"].astype(str) == posterior.info["groups"][0]]
    chosen = [gaits[str(name)] for name in events["trial"].unique()]
    with progress.step("Simulating twins of these ants"):
        facts = known or Known()
        following = judgement.verdict == "following"
        robust = from_gaits(chosen, settings, facts, seed, following)
        if robust.conclusion == "departs":
            again = from_gaits(chosen, settings, facts, seed + 1, following)
            if again.reasons != robust.reasons:
                robust = replace(robust, conclusion="undecided", reasons=(_HANGS_ON_THE_SEED,))
    return held_to_verdict(robust, judgement)


def may_follow(judgement: Judgement) -> bool:
    """Twins follow pheromone, so they speak only for ants that may."""
    return judgement.may_follow


def from_gaits(
    gaits: Sequence[Gait], settings: EventSettings, known: Known, seed: int, following: bool = True
) -> RobustBeta:
    """The same for ants that turn towards traffic, whether or not they are shown to be ``following`` it."""
    rng = np.random.Generator(np.random.SFC64(seed))
    observed = observe(gaits, settings, known)
    if observed is None:
        return RobustBeta.undecided(_TOO_FEW)
    if not following and abs(observed.reading.landmark_share) > LEAST_LANDMARK_SHARE:
        return RobustBeta.undecided(_NOT_FOLLOWING)
    target = _target(observed, rng)
    if not target.resamples[:, SUMMARIES.index("upper_slope")].std() < _HOPELESS_SLOPE_SD:
        return RobustBeta.undecided(_TOO_FEW)
    outcomes = _search(observed, target, rng)
    if len(outcomes) < _FEWEST_TWINS:
        return RobustBeta.undecided("Simulated ants give too few events with these settings.")
    rows = [
        (outcome.shape.beta, outcome.summaries, outcome.distortion, outcome.noise) for outcome in outcomes
    ]
    calibration = calibrate(target, Twins(*map(np.array, zip(*rows, strict=True))))
    if not calibration.alike:
        return RobustBeta(*conclude(calibration))  # its interval would be an extrapolation
    facts = {
        "n_run": len(outcomes),
        "segment_s": settings.segment_s / (STEPS_PER_SEGMENT if observed.brief else 1),
        "half_life_s": observed.half_life_s if math.isfinite(observed.half_life_s) else None,
        "jitter_mm": observed.jitter_mm,
        "laying_share": observed.laying_share,
        "landmark_share": float(observed.reading.landmark_share) if observed.has_landmarks else None,
        "known": known.stated(),
    }
    return RobustBeta(*conclude(calibration), calibration, facts)


def _target(observed: Observed, rng: np.random.Generator) -> Target:
    groups = observed.response.groups
    counts = rng.multinomial(groups, np.full(groups, 1 / groups), _RESAMPLES)
    shares = rng.normal(observed.rival_share, observed.rival_share_error, _RESAMPLES)
    resamples = [
        observed.summaries(observed.response.read(count), observed.bend_deg, share)
        for count, share in zip(counts, shares, strict=True)
    ]
    return Target(
        bands=observed.bands,
        summaries=observed.summaries(observed.reading, observed.bend_deg, observed.rival_share),
        turns=observed.bands.turns(observed.response),
        resamples=np.array(resamples),
        resampled_turns=np.array([observed.bands.turns(observed.response, count) for count in counts]),
        groups=groups,
    )


def _search(observed: Observed, target: Target, rng: np.random.Generator) -> list[Outcome]:
    """Twins with habits at random, and then generations of offspring of the most alike.

    Each way of marking has its own family, or the first to fit would crowd out rivals that fit as well. Some
    offspring take their other habits from the best of all families, so that a bad start does not rule a way out.
    """
    families: dict[Marking, list[Outcome]] = {way: [] for way in markings(observed.known)}
    ways = list(families)

    def born(birth: tuple[Marking, np.random.Generator]) -> Outcome | None:
        way, own_rng = birth
        adopted = own_rng.random() < _CHANCE_ADOPTED
        parents = (
            [outcome for family in families.values() for outcome in family] if adopted else families[way]
        )
        return _offspring(parents, draw_habits(observed, way, own_rng), adopted, observed, target, own_rng)

    chosen = [ways[i % len(ways)] for i in range(_FIRST_TWINS)]
    for _ in range(1 + (TWINS - _FIRST_TWINS) // _GENERATION):
        outcomes = in_threads(born, zip(chosen, rng.spawn(len(chosen)), strict=True))
        for way, outcome in zip(chosen, outcomes, strict=True):
            if outcome:
                families[way].append(outcome)
        chances = _chances(list(families.values()), target)
        chosen = [ways[i] for i in rng.choice(len(ways), _GENERATION, p=chances)]
    return [outcome for family in families.values() for outcome in family]


def _distances(family: Sequence[Outcome], target: Target) -> np.ndarray:
    return target.distances(np.array([outcome.summaries for outcome in family]))


def _chances(families: Sequence[Sequence[Outcome]], target: Target) -> np.ndarray:
    """Families that stay unlike the real ants get fewer twins."""
    best = np.array(
        [
            np.sort(_distances(family, target))[:_BEST_OF_A_WAY].mean() if family else 1e9
            for family in families
        ]
    )
    chances = np.maximum(np.exp((best.min() - best) / _BEHIND), _LEAST_CHANCE)
    return chances / chances.sum()


def _offspring(
    family: Sequence[Outcome],
    drawn: Habits,
    adopted: bool,
    observed: Observed,
    target: Target,
    rng: np.random.Generator,
) -> Outcome | None:
    """A twin whose law, distorted as its parent's was, would read like the real ants'.

    It has some of the ``drawn`` habits, and if ``adopted`` always that marking.
    """
    if family:
        ranks = np.argsort(_distances(family, target))
        parent, another = (family[i] for i in rng.choice(ranks[: math.ceil(_PARENT_SHARE * len(ranks))], 2))
        inherited = parent.habits.mixed(another.habits, _CHANCE_FROM_ANOTHER, rng)
        habits = inherited.mixed(drawn, _CHANCE_ANEW, rng)
        if adopted:
            habits = habits.marking_like(drawn)
        tuning = _corrected_tuning(parent, observed, rng)
        distortion = parent.distortion
    else:
        habits = drawn
        tuning = _first_tuning(observed, habits, rng)
        distortion = np.ones(BANDS)
    return run_twin(_draw_shape(target, distortion, rng), habits, tuning, observed, rng)


def _draw_shape(target: Target, distortion: np.ndarray, rng: np.random.Generator) -> Shape:
    variances = target.resampled_turns.var(axis=0) + (_LAW_SPREAD * target.turns) ** 2
    return target.bands.draw(target.turns / distortion, np.diag(variances / distortion**2), rng)


def _first_tuning(observed: Observed, habits: Habits, rng: np.random.Generator) -> Tuning:
    reading = observed.reading
    if observed.brief:
        log_turn = rng.normal(math.log(STEPS_PER_SEGMENT), 0.3)
        log_scatter = math.log(STEPS_PER_SEGMENT) / 2
    else:
        # An ant that steers within a segment undoes much of its own turn, which may be many times that read.
        log_turn = rng.uniform(-0.2, 0.8 if habits.rhythm.every_steps >= STEPS_PER_SEGMENT else 2.6)
        log_scatter = 0.0
    # On trails, ants meet far more pheromone than is on the floor at large.
    crowding = np.clip(2 * (reading.log_contrast - _EVEN_LOG_CONTRAST), 0, 2.5)
    return Tuning(
        log_turn=reading.log_turn + log_turn,
        log_scatter=reading.log_scatter + rng.normal(log_scatter, 0.25),
        log_traffic=reading.log_total + 0.2 - crowding * rng.random(),
    )


def _corrected_tuning(parent: Outcome, observed: Observed, rng: np.random.Generator) -> Tuning:
    """Move towards what the parent missed.

    An ant that steers within a segment hides how keen it is, but its trails are the sharper for it.
    """
    wanted = observed.reading
    read = parent.reading
    hides = not observed.brief and parent.habits.rhythm.every_steps < STEPS_PER_SEGMENT
    missed = Tuning(
        log_turn=wanted.log_turn - read.log_turn + hides * (wanted.log_contrast - read.log_contrast) / 2,
        log_scatter=wanted.log_scatter - read.log_scatter,
        log_traffic=wanted.log_total - read.log_total,
    )
    return Tuning(*(parent.tuning + rng.normal(_CORRECTED_SHARE * np.clip(missed, -1, 1), _TUNING_SPREAD)))
