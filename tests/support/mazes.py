"""Simulated choice experiments, written without the package's own formulas."""

import heapq

import numpy as np
import pandas as pd
from scipy.special import erf, expit, logit, ndtr, ndtri

from weberlaw.inference.choices.design import design_for_counts, lay_out
from weberlaw.inference.choices.model import Design, ForkModel
from weberlaw.inference.sampler import Peak, importance_draws, laplace, log_posterior

TRUTH = {"erf": {"gain": 1.0, "T0": 15.0}, "deneubourg": {"a": 1.0, "h": 20.0}}
DOSES = (3, 15, 75, 375)
WAYS_TO_DIFFER = ("none", "following", "side", "tests", "gain", "logit", "one test each")


def chance(name, left, right, **changes):
    p = TRUTH[name] | changes
    if name == "erf":
        return (1 + erf(p["gain"] * (left - right) / (left + right + p["T0"]))) / 2
    return (p["h"] + left) ** p["a"] / ((p["h"] + left) ** p["a"] + (p["h"] + right) ** p["a"])


def colony_counts(rng, name="erf", differ="following", colonies=12, ants=15, doses=DOSES, icc=0.1):
    """Each colony meets each dose on each side. ``differ`` says how colonies do, at an intraclass correlation.

    In all but "gain" and "logit", the choice function is exactly the average over colonies.
    """
    index = pd.MultiIndex.from_product([range(colonies), doses, [1, 0]], names=["colony", "dose", "on_left"])
    rows = index.to_frame(index=False)
    sign = 2 * rows["on_left"] - 1
    rows["L"] = rows["dose"] * rows["on_left"]
    rows["R"] = rows["dose"] - rows["L"]
    p = chance(name, rows["L"], rows["R"])
    own = rng.normal(size=colonies)[rows["colony"]]
    latent = np.sin(np.pi / 2 * icc)  # the correlation of two normal variables whose signs correlate by icc
    if differ in ("following", "side"):
        shift = own * np.sqrt(latent) * (sign if differ == "following" else 1)
        p = ndtr((ndtri(p) + shift) / np.sqrt(1 - latent))
    elif differ in ("tests", "one test each"):
        p = rng.beta(p * (1 / icc - 1), (1 - p) * (1 / icc - 1))
    elif differ == "gain":
        p = ndtr(ndtri(p) * (1 + np.sqrt(icc) * own))
    elif differ == "logit":
        p = expit(logit(p) + sign * own * np.sqrt(icc / (1 - icc) * np.pi**2 / 3))
    rows["n_left"] = rng.binomial(ants, p)
    rows["n_right"] = ants - rows["n_left"]
    if differ == "one test each":
        rows["colony"] = rows.index
    return rows[["colony", "L", "R", "n_left", "n_right"]]


def quick_draws(model, number=1000):
    """A posterior by importance sampling, which takes a small part of emcee's time."""
    density = log_posterior(model.log_likelihood)
    peak = laplace(density, len(model.priors), Peak.of_the_prior(len(model.priors)))
    return pd.DataFrame(model.named(importance_draws(density, peak, np.random.default_rng(0), number)))


def covered(counts, name, pooled=False):
    """For each parameter, whether its 95 % interval holds the truth. ``pooled`` takes ants as independent."""
    if pooled:
        cells = counts.groupby(["L", "R"], as_index=False).sum()
        design = Design([cells.assign(colony=0, treatment=0, fold=0, stratum=0)])
    else:
        design = design_for_counts(lay_out(counts.assign(treatment="", ant=""), None), True, None, {})
    low, high = quick_draws(ForkModel(design, name)).quantile([0.025, 0.975]).to_dict("records")
    return {key: low[key] < value < high[key] for key, value in TRUTH[name].items()}


def one_row_an_ant(counts, rng):
    """The same ants in a random order, as pheromone_side, dose and choice."""
    ants = counts.melt(counts.columns.drop(["n_left", "n_right"]), var_name="choice")
    ants = ants.loc[ants.index.repeat(ants["value"])].sample(frac=1, random_state=rng)
    ants["choice"] = ants["choice"].str.removeprefix("n_")
    ants["pheromone_side"] = np.where(ants["L"] > ants["R"], "left", "right")
    ants["dose"] = ants["L"] + ants["R"]
    return ants.drop(columns=["L", "R", "value"]).reset_index(drop=True)


def bridge_run(choose, rng, passages, travel_s=(0, 0), half_life_s=np.inf, flow_per_s=0.5, **options):
    """One colony on a bridge, ant by ant, with each mark kept and summed afresh for every choice."""
    opens_after = options.get("opens_after", (0, 0))
    mark = options.get("mark", (1, 1))
    laid = {(fork, branch): [] for fork in range(2) for branch in range(2)}
    on_the_way = []
    rows = []
    time = 0.0
    for passage in range(passages):
        time += rng.exponential(1 / (2 * flow_per_s))
        end = int(rng.integers(2))
        while on_the_way and on_the_way[0][0] <= time:
            arrival, fork, branch = heapq.heappop(on_the_way)
            laid[fork, branch].append(arrival)
        left, right = (
            mark[b] * (0.5 ** ((time - np.array(laid[end, b])) / half_life_s)).sum() for b in range(2)
        )
        branch = int(rng.random() >= choose(left, right))
        if passage < opens_after[branch]:
            branch = 1 - branch
        if end == 1 or options.get("marking", "both") == "both":
            laid[end, branch].append(time)
            heapq.heappush(on_the_way, (time + travel_s[branch], 1 - end, branch))
        rows.append((time, ("left", "right")[branch], ("outbound", "homeward")[end], left, right))
    return pd.DataFrame(rows, columns=["time_s", "branch", "direction", "true_L", "true_R"])
