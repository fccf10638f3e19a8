"""The pooled model in NumPyro, event by event, with the default priors."""

import jax
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value

numpyro.enable_x64()


def model(alpha, left, right, typical):
    turn = numpyro.sample("turn", dist.Normal(0, 100))
    beta = numpyro.sample("beta", dist.Uniform(-0.5, 2.5))
    T0 = numpyro.sample("T0", dist.LogNormal(jax.numpy.log(10), 2))
    sigma = numpyro.sample("sigma", dist.LogNormal(jax.numpy.log(30), 1.5))
    A = numpyro.deterministic("A", turn * (typical + T0) ** beta / typical)
    numpyro.sample("alpha", dist.Normal(A * (left - right) / (left + right + T0) ** beta, sigma), obs=alpha)


def run(events, typical, warmup, draws, like=None):
    """``like`` are draws that give the start and the mass matrix, which spares NUTS most of its warm-up."""
    values, options = {"T0": 10.0, "beta": 1.0, "sigma": 35.0, "turn": 28.0}, {}
    if like is not None:
        values = like[list(values)].mean().to_dict()
        beta = (like["beta"] + 0.5) / (2.5 - like["beta"])
        free = [np.log(like["T0"]), np.log(beta), np.log(like["sigma"]), like["turn"]]
        options = {"inverse_mass_matrix": np.cov(free), "adapt_mass_matrix": False}
    chain = MCMC(
        NUTS(model, dense_mass=True, init_strategy=init_to_value(values=values), **options),
        num_warmup=warmup,
        num_samples=draws,
        progress_bar=False,
    )
    chain.run(jax.random.PRNGKey(0), *events[["alpha_deg", "L", "R"]].to_numpy().T, typical)
    return jax.device_get(chain.get_samples())
