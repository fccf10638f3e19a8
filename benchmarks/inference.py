"""The fit at the paper's size, 600,000 events in 12 trials, beside plain emcee and NUTS. Needs the ``bench`` extra."""

import sys
import tempfile
import time
from pathlib import Path

import emcee
import numpy as np
import pandas as pd
from numpyro.diagnostics import effective_sample_size
from timing import time_and_memory

import weberlaw as wl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import nuts
from scenes import planted_colonies

PLAIN_WALKERS = 32


def plain_emcee(events: pd.DataFrame, posterior: wl.Posterior, steps: int) -> emcee.EnsembleSampler:
    """The default move on A, β, T0 and σ, with NumPy over all events. It is spared its burn-in."""
    alpha, difference, total = (
        events["alpha_deg"].to_numpy(),
        *(events["L"].to_numpy() + s * events["R"].to_numpy() for s in (-1, 1)),
    )

    def log_probability(theta: np.ndarray) -> float:
        A, beta, T0, sigma = theta
        if T0 < 0 or sigma <= 0:
            return -np.inf
        residual = alpha - A * difference / (total + T0) ** beta
        return -len(alpha) * np.log(sigma) - residual @ residual / (2 * sigma**2)

    sampler = emcee.EnsembleSampler(PLAIN_WALKERS, 4, log_probability)
    sampler.run_mcmc(
        posterior.draws[["A", "beta", "T0", "sigma"]].sample(PLAIN_WALKERS, random_state=0).to_numpy(), steps
    )
    return sampler


def colonies(events: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return planted_colonies(rng.normal(28, 4, 12), rng.normal(1, 0.03, 12), events // 12, 0)


def main() -> None:
    events, few = colonies(600_000), colonies(24_000)
    # The autocorrelation time depends on the posterior's shape, not on the cost of a step, so fewer events give it.
    tau = (
        plain_emcee(few, wl.fit(few, priors={"turn": "normal(0, 1000)"}), 3000)
        .get_autocorr_time(quiet=True)
        .max()
    )
    start = time.perf_counter()
    ours = wl.fit(events)
    rates = {"wl.fit, with its side fits": ours.parameters["ess"].min() / (time.perf_counter() - start)}
    start = time.perf_counter()
    plain_emcee(events, ours, 60)
    rates["plain emcee"] = 60 * PLAIN_WALKERS / tau / (time.perf_counter() - start)
    start = time.perf_counter()
    draws = nuts.run(events, ours.info["typical_total"], 30, 200, like=ours.draws)
    rates["NUTS, given its mass matrix"] = min(effective_sample_size(d[None]) for d in draws.values()) / (
        time.perf_counter() - start
    )
    for name, rate in rates.items():
        print(
            f"{name:28} {rate:9.1f} effective samples a second, {rate / rates['plain emcee']:7.1f} × plain emcee"
        )

    with tempfile.TemporaryDirectory() as folder:
        for size in (600_000, 6_000_000):
            colonies(size).to_csv(file := f"{folder}/events.csv", index=False)
            for option in ("", "--model=hierarchical", "--noise=circular"):
                arguments = ["weberlaw", "fit", file, "--out", folder, *option.split()]
                code = f"import sys, weberlaw.cli.main as m; sys.argv = {arguments}\n"
                code += "try: m.run()\nexcept SystemExit: pass"
                seconds, megabytes = time_and_memory("", code)
                converged = wl.Posterior.load(f"{folder}/posterior.nc").converged
                print(
                    f"{size:9,} events, fit {option:22} {seconds:6.1f} s {megabytes:6.0f} MB, converged: {converged}"
                )


if __name__ == "__main__":
    main()
