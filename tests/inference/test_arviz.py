"""posterior.nc in ArviZ's hands. These run on 0.23 and on 1.x."""

import pickle
import subprocess
import sys
from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scenes import planted_colonies, planted_events
from scipy import stats

import weberlaw as wl
from weberlaw.inference.fit.predictive import Predictor
from weberlaw.inference.posterior import law_of
from weberlaw.model.laws import as_law
from weberlaw.model.noise import draw_circular

OLD_ARVIZ = az.__version__.startswith("0.")
STORED = Path(__file__).parents[1] / "stored" / "1" / "posterior.nc"


def elpd(result):
    return result.elpd_loo if OLD_ARVIZ else result.elpd


def ranked(fits):
    with np.errstate(over="ignore"):  # in ArviZ's fit to the heavy tail that a poor model's weights have
        table = az.compare(fits, method="BB-pseudo-BMA")
    assert table["weight"].iloc[0] > 0.9
    return table.index.tolist()


@pytest.fixture(scope="module")
def events():
    return planted_events(4000, 1)


@pytest.fixture(scope="module")
def posterior(events):
    return wl.fit(events, law="weber")


@pytest.fixture(scope="module")
def file(posterior, tmp_path_factory):
    path = tmp_path_factory.mktemp("arviz") / "posterior.nc"
    posterior.save(path)
    return path


def test_the_log_likelihood_is_that_of_each_block_of_time(events, file):
    data = az.from_netcdf(str(file))
    draw = data["posterior"].isel(chain=2, draw=77)
    mean = float(draw["A"]) * (events["L"] - events["R"]) / (events["L"] + events["R"] + float(draw["T0"]))
    each = stats.norm(mean, float(draw["sigma"])).logpdf(events["alpha_deg"])
    stored = data["log_likelihood"]["alpha_deg"].isel(chain=2, draw=77)
    np.testing.assert_allclose(stored, each.reshape(20, -1).sum(axis=1), rtol=1e-9)
    assert file.stat().st_size < 5e6


def test_loo_and_compare_agree_with_refitting(events, file):
    fits = {"weber": az.from_netcdf(str(file)), "null": wl.fit(events, law="null").to_arviz()}
    refitted = wl.compare(events, list(fits))["score"]
    for name, data in fits.items():
        assert elpd(az.loo(data)) == pytest.approx(refitted[name], abs=1)
    assert ranked(fits) == ["weber", "null"]
    with np.errstate(all="ignore"):  # the default weights, by stacking, underflow for blocks this large
        assert az.compare(fits).index.tolist() == ["weber", "null"]


def test_predicted_turns_look_like_the_observed_ones(events, file):
    data = az.from_netcdf(str(file))
    observed = data["observed_data"]["alpha_deg"]
    rows = events.iloc[observed["event"]]
    predicted = data["posterior_predictive"]["alpha_deg"]
    truth = 30.8 * (rows["L"] - rows["R"]) / (rows["L"] + rows["R"] + 10.53)
    np.testing.assert_array_equal(observed, rows["alpha_deg"])
    np.testing.assert_array_equal(data["constant_data"]["L"], rows["L"])
    assert np.polyfit(truth, predicted.mean(["chain", "draw"]), 1)[0] == pytest.approx(1, abs=0.1)
    assert float(predicted.std(["chain", "draw"]).mean()) == pytest.approx(35, rel=0.04)


@pytest.mark.slow
def test_the_predictive_plots_are_drawn(file):
    data = az.from_netcdf(str(file))
    if OLD_ARVIZ:
        az.plot_ppc(data, num_pp_samples=5)
        az.plot_bpv(data, kind="t_stat")
    else:
        az.plot_ppc_dist(data, num_samples=5, backend="matplotlib")
        az.plot_ppc_tstat(data, backend="matplotlib")
    assert plt.gcf().axes[0].has_data()
    plt.close("all")


def test_nothing_is_lost_by_loading_saving_or_pickling(posterior, file, tmp_path):
    loaded = wl.Posterior.load(file)
    pd.testing.assert_frame_equal(loaded.draws, posterior.draws)
    loaded.save(tmp_path / "again.nc")
    first = posterior.to_arviz()
    for other in (wl.Posterior.load(tmp_path / "again.nc"), pickle.loads(pickle.dumps(posterior))):
        data = other.to_arviz()
        for group in (
            "posterior",
            "log_likelihood",
            "posterior_predictive",
            "observed_data",
            "constant_data",
        ):
            assert data[group].equals(first[group]), group


def test_a_file_without_the_groups_still_opens():
    posterior = wl.Posterior.load(STORED)
    stored = az.from_netcdf(str(STORED))["posterior"]
    np.testing.assert_array_equal(posterior.to_arviz()["posterior"]["A"], stored["A"])
    assert law_of(posterior) is as_law("weber")


def test_a_fit_that_is_not_saved_predicts_nothing(events, monkeypatch):
    monkeypatch.setattr(Predictor, "__call__", lambda *_: pytest.fail("predicted"))
    assert wl.fit(events, law="null").converged


def test_a_users_law_is_not_taken_for_the_built_in_of_its_name(events, tmp_path):
    L, R, A = sp.symbols("L R A")
    own = wl.Law(A * (L - R) / (L + R + 500), "weber")
    wl.fit(events[:300], law=own).save(tmp_path / "own.nc")
    posterior = wl.Posterior.load(tmp_path / "own.nc")
    assert law_of(posterior, own) is own
    for wrong in (None, as_law("weber")):
        with pytest.raises(wl.InputError, match="Pass that Law"):
            law_of(posterior, wrong)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_failed_write_gives_one_message_and_keeps_the_old_file(file, tmp_path):
    target = tmp_path / "posterior.nc"
    target.write_bytes(b"old")
    script = f"""
import resource, weberlaw as wl
posterior = wl.Posterior.load({str(file)!r})
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try:
    posterior.save({str(target)!r})
except wl.InputError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "posterior.nc: cannot write it" in run.stdout
    assert list(tmp_path.iterdir()) == [target] and target.read_bytes() == b"old"


@pytest.mark.slow
@pytest.mark.parametrize("trials", [3, 8])
def test_colonies_that_differ_favour_the_hierarchy(trials):
    events = planted_colonies(np.linspace(15, 45, trials), np.linspace(1.2, 0.8, trials), 3000, 2)
    events["trial"] += " né"
    fits = {model: wl.fit(events, model=model).to_arviz() for model in ("pooled", "hierarchical")}
    blocks = fits["hierarchical"]["log_likelihood"]["block"].to_numpy()
    assert (blocks[0], len(blocks)) == (("T00 né", 8) if trials == 8 else ("period 1", 20))
    assert ranked(fits)[0] == "hierarchical"
    covariates = fits["hierarchical"]["constant_data"]
    contrast = ((covariates["L"] - covariates["R"]) / (covariates["L"] + covariates["R"])).to_numpy()
    mean = fits["hierarchical"]["posterior_predictive"]["alpha_deg"].mean(["chain", "draw"]).to_numpy()
    weakest, *_, strongest = pd.Series(mean * contrast).groupby(covariates["trial"].to_numpy()).mean()
    assert strongest > 2 * weakest


@pytest.mark.slow
def test_heavy_tails_favour_circular_noise():
    events = planted_events(21_000, 3, sigma=0)
    noise = draw_circular(np.full(len(events), 15.0), 1.5, np.random.default_rng(0))
    events["alpha_deg"] = (events["alpha_deg"] + noise + 180) % 360 - 180
    fits = {noise: wl.fit(events, law="weber", noise=noise).to_arviz() for noise in ("gaussian", "circular")}
    assert ranked(fits)[0] == "circular"
    predicted = fits["circular"]["posterior_predictive"]["alpha_deg"].to_numpy().ravel()
    assert stats.ks_2samp(predicted, events["alpha_deg"]).statistic < 0.02
