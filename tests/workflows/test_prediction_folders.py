"""What the folder has to say reaches the result of each command that predicts."""

import json

import pytest
from scenes import codes

import weberlaw as wl

COMMANDS = {
    "bifurcation": lambda out: wl.bifurcation(phi_max=100, out=out).warnings,
    "experiments": lambda out: (
        wl.experiments(wl.Bridge(), flow_per_s=1, travel_s=(2, 3), runs=5, out=out).warnings
    ),
    "simulate": lambda out: wl.simulate("bridge", wl.Ants(number=2), minutes=0.05, out=out).summary[
        "warnings"
    ],
    "validate": lambda out: wl.validate(out, only=["walkers"]).summary["warnings"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_another_commands_summary_is_kept_and_the_result_says_so(command, tmp_path):
    (tmp_path / "summary.json").write_text('{"command": "fit"}', encoding="utf-8")
    warnings = COMMANDS[command](tmp_path)
    assert "summary_kept" in codes(warnings)
    assert warnings == json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["warnings"]
    assert (tmp_path / "summary-fit.json").exists()
