"""Each check passes with the theory's prediction, and fails with a wrong one."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import weberlaw as wl
from weberlaw.methods.validation import arena, bridge, finite, loop, walkers
from weberlaw.simulation.bridge.traffic import Traffic
from weberlaw.workflows.infer.demo import PLANTED
from weberlaw.workflows.predict.validate import posterior_from_film


def account(verdict):
    check = type(verdict).__module__.rpartition(".")[2]
    return import_module(f"weberlaw.report.predict.checks.{check}").account(verdict)


def failed(verdict):
    return [text for text, held in account(verdict).criteria.items() if not held]


def test_walkers():
    measured = walkers.measure(0)
    assert not failed(walkers.judge(measured))
    assert failed(walkers.judge(measured, lambda A, sigma, turns: walkers.theory(1.03 * A, sigma, turns)))


@pytest.mark.slow
def test_finite_colony():
    measured = finite.measure(0)
    assert not failed(finite.judge(measured))
    assert failed(finite.judge(measured, wl.Bridge(gain=1.002)))
    assert any("φ = 50" in text for text in failed(finite.judge(measured, wl.Bridge(T0=5))))


def test_the_command_exits_1_on_failure(cli, refused, tmp_path, monkeypatch):
    assert cli("validate", "--only", "walkers", "--out", tmp_path).code == 0
    monkeypatch.setattr(walkers, "walkers_going_left", lambda *_: 0.5)
    result = cli("validate", "--only", "walkers", "--out", tmp_path)
    assert result.code == 1 and "FAIL" in result.out and (tmp_path / "walkers.png").exists()
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["passed"] is False
    assert "no check" in refused("validate", "--only", "maze", "--out", tmp_path)


@pytest.mark.slow
def test_bridge():
    measured = bridge.measure(0, 1)
    verdict = bridge.judge(measured)
    assert not failed(verdict) and len(account(verdict).draw().axes) == 3

    def faults(**changes):
        return [text[:5] for text in failed(bridge.judge(measured._replace(**changes)))]

    above, below, _ = measured
    assert faults(above=replace(above, predicted=0.5)) == ["Above"]
    assert faults(below=replace(below, predicted=verdict.mean_field["erf"])) == ["Below"]
    assert faults(above=replace(below, predicted=above.predicted)) == ["Above", "There"]
    frozen = replace(below, left=abs(below.favoured - bridge.IMPOSED))
    assert faults(below=frozen) == ["Below"]
    roundabout = Traffic(np.array([[[90, 10], [10, 90]]] * 2))
    assert faults(blind=replace(measured.blind, traffic=[roundabout] * 2)) == ["With "]


@pytest.mark.slow
def test_arena():
    followers, blind = arena.measure(0, 1)
    verdict = arena.judge((followers, blind))
    assert not failed(verdict) and len(account(verdict).draw().axes) == 3
    assert len(failed(arena.judge((blind, followers)))) == 2


@pytest.mark.slow
def test_closed_loop():
    measured = posterior_from_film(1)
    assert not failed(loop.judge(measured, PLANTED))
    assert len(failed(loop.judge(measured, {"A": 90, "beta": 1.1, "T0": 10, "sigma": 12}))) == 4
