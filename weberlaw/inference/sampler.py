"""Independent emcee ensembles, started at the optimum and run until they agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import emcee
import numpy as np
from scipy.optimize import minimize

from weberlaw.core import progress
from weberlaw.core.errors import InputError
from weberlaw.inference import diagnostics
from weberlaw.inference.guide import Guide
from weberlaw.model.settings import MAX_STEPS

ENSEMBLES = 4
MAX_R_HAT = 1.01
MIN_ESS = 1000
_FIRST_STEPS = 180
_FIRST_COSTLY_STEPS = 60
_KEPT_STEPS = 64  # for each walker, after thinning
_DIAGNOSED_STEPS = 500  # longer chains are thinned first
_STARTS = 64  # points of the prior from whose best the optimum is sought
_IMPOSSIBLE = 1e300  # a finite cost, which the optimiser can back away from
_SHRINKINGS = 30

# Takes (sets, dimensions) in the priors' standard normal variables, and returns (sets,).
LogLikelihood = Callable[[np.ndarray], np.ndarray]
Named = Callable[[np.ndarray], dict[str, np.ndarray]]


@dataclass
class Samples:
    """Thinned draws of each quantity as (ensembles, draws), and diagnostics from before thinning."""

    draws: dict[str, np.ndarray]
    r_hat: dict[str, float]
    ess: dict[str, float]
    steps: int
    walkers: int

    @property
    def converged(self) -> bool:
        agree = all(r_hat < MAX_R_HAT for r_hat in self.r_hat.values())
        return agree and all(ess > MIN_ESS for ess in self.ess.values())


class _Ensemble(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: np.ndarray) -> tuple[np.ndarray, None]:
        """emcee would search each walker's value for extra data, which takes as long as a collapsed likelihood."""
        return self.log_prob_fn(coords), None


class _FittedMove(emcee.moves.RedBlueMove):
    """Proposes afresh from a Student t fitted to the other half of the ensemble.

    Where the posterior is close to Gaussian, an accepted proposal is an independent draw.
    """

    freedom = 6

    def get_proposal(
        self, s: np.ndarray, c: list[np.ndarray], random: np.random.RandomState
    ) -> tuple[np.ndarray, np.ndarray]:
        others = np.concatenate(c)
        n, dimensions = s.shape
        centre = others.mean(axis=0)
        root = np.asarray(np.linalg.qr((others - centre) / np.sqrt(len(others) - 1), mode="r"))
        new = random.randn(n, dimensions) / np.sqrt(random.chisquare(self.freedom, (n, 1)) / self.freedom)
        old = np.linalg.solve(root.T, (s - centre).T).T
        tails = np.log((self.freedom + (new**2).sum(axis=1)) / (self.freedom + (old**2).sum(axis=1)))
        return centre + new @ root, (self.freedom + dimensions) / 2 * tails


def log_posterior(log_likelihood: LogLikelihood) -> LogLikelihood:
    """Add the standard normal prior. Parameters for which the likelihood is undefined are impossible."""

    def density(z: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            value = log_likelihood(z) - 0.5 * (z**2).sum(axis=1)
        return np.where(np.isfinite(value), value, -np.inf)

    return density


class Peak(NamedTuple):
    """The optimum, and a matrix whose columns are the posterior's axes there."""

    centre: np.ndarray
    axes: np.ndarray

    @classmethod
    def of_the_prior(cls, dimensions: int) -> "Peak":
        return cls(np.zeros(dimensions), np.eye(dimensions))


def laplace(density: LogLikelihood, dimensions: int, near: Peak | None = None) -> Peak:
    """Find the optimum: from several starts, or from that of a similar posterior."""
    if near is None:
        scattered = np.random.default_rng(0).normal(size=(_STARTS - 1, dimensions))
        candidates = np.vstack([np.zeros(dimensions), scattered])
        values = density(candidates)
        if not np.isfinite(values).any():
            raise InputError("The model is undefined for these data wherever the priors allow. Check both.")
        starts = candidates[[0, *np.argsort(-values)[:2]]]
        found = [climb(density, Peak(z, np.eye(dimensions))) for z in starts]
        near = _curvature(density, max(found, key=lambda z: density(z[None])[0]))
    return _curvature(density, climb(density, near))


def _slope(density: LogLikelihood, z: np.ndarray, steps: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the density, and its change along each row of ``steps``."""
    value = -density(np.vstack([z, z + steps, z - steps]))
    if not np.isfinite(value).all():
        return _IMPOSSIBLE, np.zeros(len(z))
    return value[0], (value[1 : len(z) + 1] - value[len(z) + 1 :]) / 2


def climb(density: LogLikelihood, start: Peak, h: float = 1e-4) -> np.ndarray:
    """The optimum that is reached from ``start``, whose axes scale the search."""

    def cost(u: np.ndarray) -> tuple[float, np.ndarray]:
        value, change = _slope(density, start.centre + start.axes @ u, h * start.axes.T)
        return value, change / h

    with np.errstate(all="ignore"):
        run = minimize(
            cost, 0 * start.centre, jac=True, method="L-BFGS-B", options={"ftol": 1e-12, "gtol": 1e-3}
        )
    return start.centre + start.axes @ run.x


def _curvature(density: LogLikelihood, z: np.ndarray, h: float = 1e-3) -> Peak:
    steps = h * np.eye(len(z))
    changes = [_slope(density, z + step, steps)[1] - _slope(density, z - step, steps)[1] for step in steps]
    hessian = np.array(changes) / (2 * h * h)
    curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return Peak(z, axes / np.sqrt(np.maximum(curvature, 1.0)))  # no wider than the prior


def importance_draws(
    density: LogLikelihood, peak: Peak, rng: np.random.Generator, n: int = 3000
) -> np.ndarray:
    """Draws by importance resampling from a Student t, which is refitted twice to the weighted draws."""
    centre, axes = peak
    dimensions = len(peak.centre)
    freedom = 4
    for _ in range(3):
        u = rng.normal(size=(n, dimensions)) / np.sqrt(rng.chisquare(freedom, (n, 1)) / freedom)
        z = centre + u @ axes.T
        logs = np.concatenate([density(part) for part in np.array_split(z, n // 100)])
        logs += (freedom + dimensions) / 2 * np.log1p((u**2).sum(axis=1) / freedom)
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        if 1 / (weights @ weights) > n / 3:
            break
        centre = weights @ z
        axes = np.linalg.cholesky((weights * (z - centre).T) @ (z - centre) + 0.1 * axes @ axes.T)
    return z[np.searchsorted(np.cumsum(weights), (np.arange(n) + 0.5) / n).clip(max=n - 1)]


def sample(
    log_likelihood: LogLikelihood,
    dimensions: int,
    named: Named,
    seed: int,
    max_steps: int = MAX_STEPS,
    costly: bool = False,
    peak: Peak | None = None,
    guided: bool = False,
) -> Samples:
    """Sample until converged or out of steps. The first third of each run is discarded.

    For a ``costly`` likelihood, convergence is first tested sooner. ``peak`` is sought unless it is given.
    If ``guided``, most proposals come from one ``Guide``. Fitting that takes 3,000 evaluations, and then fewer
    walkers and steps suffice.
    """
    density = log_posterior(log_likelihood)
    walkers = max(64, (2 if guided else 12) * dimensions)
    peak = peak or laplace(density, dimensions)
    guide = Guide.to(density, *peak, np.random.RandomState(np.random.MT19937(seed))) if guided else None
    samplers = []
    states = []
    for child in np.random.SeedSequence(seed).spawn(ENSEMBLES):
        samplers.append(_Ensemble(walkers, dimensions, density, moves=_moves(guide), vectorize=True))
        states.append(
            _first_state(density, peak, walkers, np.random.RandomState(np.random.MT19937(child)), guide)
        )

    steps = 0
    with progress.step("Sampling the posterior") as advance:
        while True:
            more = steps or (_FIRST_COSTLY_STEPS if costly or guided else _FIRST_STEPS)
            more = min(more, max_steps - steps)
            for i, sampler in enumerate(samplers):
                states[i] = sampler.run_mcmc(states[i], more, skip_initial_state_check=True)
                advance(more)
            steps += more
            chains = np.array([sampler.get_chain(discard=steps // 3) for sampler in samplers])
            result = _summarise(chains, named, steps)
            if result.converged or steps >= max_steps:
                return result


def _moves(guide: Guide | None) -> list[tuple[emcee.moves.Move, float]]:
    """The local moves free a walker from where the independent proposals are too rare."""
    if guide:
        return [(emcee.moves.MHMove(guide.propose), 0.85), (emcee.moves.DEMove(), 0.15)]
    return [(_FittedMove(), 0.7), (emcee.moves.DEMove(), 0.15), (emcee.moves.StretchMove(), 0.15)]


def _first_state(
    density: LogLikelihood, peak: Peak, walkers: int, random: np.random.RandomState, guide: Guide | None
) -> emcee.State:
    """Walkers scattered wider than the posterior. Those that a curved one leaves far out are drawn in."""
    dimensions = len(peak.centre)
    if guide:
        spread = guide.draw(walkers, random) - peak.centre
    else:
        spread = 1.5 * random.randn(walkers, dimensions) @ peak.axes.T
    lowest = density(peak.centre[None]) - 10 - 3 * dimensions
    for _ in range(_SHRINKINGS):
        values = density(peak.centre + spread)
        far = values < lowest
        if not far.any():
            return emcee.State(peak.centre + spread, log_prob=values, random_state=random.get_state())
        spread[far] /= 2
    return emcee.State(peak.centre + spread, random_state=random.get_state())


def _summarise(chains: np.ndarray, named: Named, steps: int) -> Samples:
    chains = chains[:, :: max(1, chains.shape[1] // _DIAGNOSED_STEPS)]
    flat = named(chains.reshape(-1, chains.shape[-1]))
    values = {name: value.reshape(chains.shape[:3]) for name, value in flat.items()}
    kept = np.unique(np.linspace(0, chains.shape[1] - 1, _KEPT_STEPS).round().astype(int))
    return Samples(
        # Walker after walker, so that ArviZ sees the true autocorrelation along its draw dimension.
        draws={name: v[:, kept].transpose(0, 2, 1).reshape(len(v), -1) for name, v in values.items()},
        r_hat={name: diagnostics.r_hat(v) for name, v in values.items()},
        ess={name: min(diagnostics.ess(v), float(v[:, kept].size)) for name, v in values.items()},
        steps=steps,
        walkers=chains.shape[2],
    )
