# %% [markdown]
# # A paired design: each colony under both treatments
# Colonies differ, often by more than a treatment changes them. If each is filmed under both treatments, it is
# compared with itself, and the differences between colonies drop out.
#
# Six simulated colonies stand in for yours. Their A ranges from 35° to 85°, and starving lowers it by 15°.
# The temperature varies between trials, and does nothing.

# %%
from pathlib import Path

import numpy as np

import weberlaw as wl

folder = Path("paired")
folder.mkdir(exist_ok=True)
dish = wl.World.arena(wl.Arena.circle(150, 150, 150))
# These ants sense what the analysis measures by default.
senses = {"radius_mm": 10, "sector_width_deg": 90, "lag_s": 16, "sense_noise": 0}
rng = np.random.default_rng(0)
study = '[settings]\narena = "circle:150,150,150"\nlaw = "weber"\nskip_robust = true\n'
for colony, own_A in zip("ABCDEF", range(35, 86, 10), strict=True):
    for treatment, change in (("control", 0), ("starved", -15)):
        ants = wl.Ants(number=20, parameters={"A": own_A + change, "T0": 5}, entry_s=10, **senses)
        run = wl.simulate(dish, ants, minutes=4, seed=int(rng.integers(1_000_000)))
        run.tracks().to_csv(folder / f"{colony}-{treatment}.csv", index=False)
        study += f"""
[[trial]]
input = "{colony}-{treatment}.csv"
colony = "{colony}"
treatment = "{treatment}"
temperature = {rng.uniform(22, 26):.1f}
"""
(folder / "study.toml").write_text(study, encoding="utf-8")

# %% [markdown]
# ## Analyse
# The same `colony` under two treatments is all that pairing takes. The formula adds the temperature.
# Effects are in degrees of *turn*: the mean turn when a typical amount of pheromone lies wholly on one side.
# The rows `colony` and `trial` are *spreads*: the SD of the turn between colonies, and between trials of one colony.

# %%
effects = "treatment + temperature + (1|colony)"
result = wl.analyze(folder / "study.toml", effects=effects, out="paired-results")
print(result.effects[["meaning", "mean", "low", "high"]].round(1).to_string())

# %% [markdown]
# ## What pairing gained
# Without the colonies' names, the twelve trials count as twelve colonies, and their differences hide the effect.

# %%
unpaired = wl.fit(result.events.drop(columns="colony"), law="weber", effects="treatment + temperature")
for design, table in (("Paired", result.effects), ("Unpaired", unpaired.effects)):
    low, high = table.loc["treatment", ["low", "high"]]
    print(f"{design}: starving changes the turn by {low:.1f} to {high:.1f} degrees")

# %% [markdown]
# ## Plan the next study
# How many colonies would find an effect of 5° four times in five? Six colonies give the spreads only roughly, so try
# their `high` ends too.

# %%
spreads = result.effects["mean"]
needs = wl.plan(
    effect=5, colony_spread=spreads["colony"], trial_spread=spreads["trial"], T0=5, pilot=result.events
)
print(needs.round(2))
