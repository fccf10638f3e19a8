"""Independent emcee ensembles, started at the optimum and run until they agree."""

from collections.abc import Callable
from dataclasses import dataclass

import emcee
import numpy as np
from scipy.optimize import minimize

from weberlaw.core import progress
from weberlaw.core.errors import InputError
from weberlaw.inference import diagnostics

ENSEMBLES = 4
MAX_R_HAT = 1.01
MIN_ESS = 1000
MAX_STEPS = 8000
_FIRST_STEPS = 300
_KEPT_STEPS = 64  # for each walker, after thinning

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
        return all(r < MAX_R_HAT for r in self.r_hat.values()) and all(n > MIN_ESS for n in self.ess.values())


class _FittedMove(emcee.moves.RedBlueMove):
    """Proposes afresh from a Student t fitted to the other half of the ensemble.

    Where the posterior is close to Gaussian, an accepted proposal is an independent draw.
    """

    freedom = 6

    def get_proposal(
        self, s: np.ndarray, c: list[np.ndarray], random: np.random.RandomState
    ) -> tuple[np.ndarray, np.ndarray]:
        others, (n, dimensions) = np.concatenate(c), s.shape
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


def laplace(density: LogLikelihood, dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """The optimum, and a matrix whose columns are the posterior's axes there."""
    candidates = np.vstack([np.zeros(dimensions), np.random.default_rng(0).normal(size=(63, dimensions))])
    values = density(candidates)
    if not np.isfinite(values).any():
        raise InputError("The model is undefined for these data wherever the priors allow. Check both.")
    offsets = np.vstack([np.zeros(dimensions), np.eye(dimensions), -np.eye(dimensions)])

    def cost(z: np.ndarray, h: float = 1e-5) -> tuple[float, np.ndarray]:
        value = -density(z + h * offsets)
        if not np.isfinite(value).all():
            return 1e300, np.zeros(dimensions)
        return value[0], (value[1 : dimensions + 1] - value[dimensions + 1 :]) / (2 * h)

    starts = candidates[[0, *np.argsort(-values)[:3]]]
    with np.errstate(all="ignore"):
        runs = [minimize(cost, z, jac=True, method="L-BFGS-B", options={"ftol": 1e-13}) for z in starts]
    best = min(runs, key=lambda run: run.fun).x
    h = 1e-3
    hessian = np.array([cost(best + h * e, h)[1] - cost(best - h * e, h)[1] for e in np.eye(dimensions)]) / (
        2 * h
    )
    curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return best, axes / np.sqrt(np.maximum(curvature, 1.0))


def sample(
    log_likelihood: LogLikelihood, dimensions: int, named: Named, seed: int, max_steps: int = MAX_STEPS
) -> Samples:
    """Sample until converged or out of steps. The first third of each run is discarded."""
    density, walkers = log_posterior(log_likelihood), max(64, 12 * dimensions)
    centre, axes = laplace(density, dimensions)
    samplers, states = [], []
    for child in np.random.SeedSequence(seed).spawn(ENSEMBLES):
        random = np.random.RandomState(np.random.MT19937(child))
        spread = 1.5 * random.randn(walkers, dimensions) @ axes.T
        for _ in range(30):  # draw in the walkers that a curved posterior leaves far out
            spread[density(centre + spread) < density(centre[None]) - 10 - 3 * dimensions] /= 2
        moves = [(_FittedMove(), 0.6), (emcee.moves.DEMove(), 0.2), (emcee.moves.StretchMove(), 0.2)]
        samplers.append(emcee.EnsembleSampler(walkers, dimensions, density, moves=moves, vectorize=True))
        states.append(emcee.State(centre + spread, random_state=random.get_state()))

    steps = 0
    with progress.step("Sampling the posterior") as advance:
        while True:
            more = min(max(steps, _FIRST_STEPS), max_steps - steps)
            for i, sampler in enumerate(samplers):
                states[i] = sampler.run_mcmc(states[i], more, skip_initial_state_check=True)
                advance(more)
            steps += more
            chains = np.array([sampler.get_chain(discard=steps // 3) for sampler in samplers])
            result = _summarise(chains, named, steps)
            if result.converged or steps >= max_steps:
                return result


def _summarise(chains: np.ndarray, named: Named, steps: int) -> Samples:
    chains = chains[:, :: max(1, chains.shape[1] // 500)]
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
