"""What a release computes from fixed seeds, through its public names alone.

``PYTHONPATH=CHECKOUT python tests/support/same_seeds.py NAME`` records that checkout's results, the keys of its
summaries and the files that it stores in tests/released/NAME.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import weberlaw as wl

DISH = "circle:150,150,150"
GATES = {"left": (150, 0, 150, 149), "right": (150, 151, 150, 300)}
SETTINGS = {
    "paper": {},
    "evaporating": {"half_life_s": 20, "lag_s": 4},
    "narrow": {"radius_mm": 20, "sector_width_deg": 45, "sector_centre_deg": 60, "wall_margin_mm": 0},
}


def simulated_tracks(minutes=3, seed=1):
    world = wl.World.arena(wl.Arena.circle(150, 150, 150))
    return wl.simulate(world, wl.Ants(number=30, entry_s=5), minutes=minutes, seed=seed, jobs=1).tracks()


def results(name="paper", law="weber"):
    """The sum of squares of each column of the events, and their pooled posterior."""
    events = wl.events(simulated_tracks(), arena=DISH, settings=wl.EventSettings(**SETTINGS[name]))
    posterior = wl.fit(events, law=law, seed=2)
    columns = events.select_dtypes("float")
    return {
        "events": {"n": len(events), **{column: float((events[column] ** 2).sum()) for column in columns}},
        "posterior": posterior.parameters.loc[["turn", "sigma"], ["mean", "sd"]].to_dict("index"),
    }


def run_every_command(folder):
    """Have each command write a folder of its own in ``folder``."""
    tracks = folder / "tracks.csv"
    simulated_tracks(minutes=6).to_csv(tracks, index=False)
    left = np.arange(10, 100, 10)
    counts = pd.DataFrame({"L": left, "R": 100 - left, "n_left": left, "n_right": 100 - left})
    wl.analyze(tracks, arena=DISH, law="weber", out=folder / "analyze")
    wl.fit(folder / "analyze" / "events.csv", law="weber", out=folder / "fit")
    wl.describe(tracks, arena=DISH, out=folder / "describe")
    wl.passages(tracks, gates=GATES, out=folder / "passages")
    wl.fit_choices(counts, out=folder / "choices")
    wl.bifurcation(out=folder / "bifurcation")
    wl.bifurcation(folder / "fit" / "posterior.nc", out=folder / "prediction")
    wl.experiments(
        wl.Bridge("deneubourg"), flow_per_s=0.5, travel_s=(20, 40), runs=50, out=folder / "experiments"
    )
    wl.derive(folder / "derive")
    world = wl.World.arena(wl.Arena.circle(25, 25, 25))
    wl.simulate(world, wl.Ants(number=2, entry_s=1), minutes=0.1, jobs=1, out=folder / "simulate")
    wl.validate(folder / "validate", only=["walkers"], jobs=1)


def keys_of(value, path=""):
    """The path to each key of a summary, such as ``trials[].name``."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, f"{path}[]")}
    if isinstance(value, dict) and path != "sha256":  # whose keys are the inputs' paths
        paths = {f"{path}.{name}".removeprefix("."): item for name, item in value.items()}
        return set(paths).union(*(keys_of(item, own) for own, item in paths.items()))
    return set()


def outputs_in(folder):
    """For each command's folder, its files, the columns of its tables and the keys of its summary."""
    outputs = {}
    for summary in sorted(folder.glob("*/summary.json")):
        own = summary.parent
        files = [
            path for path in own.rglob("*") if path.is_file() and "cache" not in path.relative_to(own).parts
        ]
        names = {path.relative_to(own).as_posix(): path for path in files}
        tables = {name: pd.read_csv(path, nrows=0) for name, path in names.items() if path.suffix == ".csv"}
        columns = [f"{name}: {column}" for name, table in tables.items() for column in table]
        keys = [f"summary.json: {key}" for key in keys_of(json.loads(summary.read_text(encoding="utf-8")))]
        outputs[own.name] = sorted([*names, *columns, *keys])
    return outputs


def record(release):
    stored = release / "stored"
    stored.mkdir(parents=True)
    seeds = {
        "paper": results(),
        "evaporating": results("evaporating", "general"),
        "narrow": results("narrow"),
    }
    (release / "same_seeds.json").write_text(json.dumps(seeds, indent=1) + "\n", encoding="utf-8")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        run_every_command(folder)
        (release / "outputs.json").write_text(
            json.dumps(outputs_in(folder), indent=1) + "\n", encoding="utf-8"
        )
        for file in [*folder.glob("choices/*.nc"), folder / "simulate/replicate-0/map.nc"]:
            shutil.copy(file, stored)
        shutil.copy(folder / "passages/passages.csv", stored)
    tracks = simulated_tracks(minutes=0.3)
    wl.track(tracks, out=stored / "tracks.parquet")
    for name in ("events.csv", "events.parquet"):
        events = wl.events(tracks, arena=DISH, settings=wl.EventSettings(lag_s=1), out=stored / name)
    wl.fit(events, law="weber", seed=2).save(stored / "posterior.nc")


if __name__ == "__main__":
    record(Path(__file__).parents[1] / "released" / sys.argv[1])
