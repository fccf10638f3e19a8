# %% [markdown]
# # Another tracker's files, in a study with two treatments
# Eight simulated colonies stand in for yours. They are saved as Tracktor would save them, in pixels of 0.5 mm.

# %%
from pathlib import Path

import weberlaw as wl

folder = Path("colonies")
folder.mkdir(exist_ok=True)
dish = wl.World.arena(wl.Arena.circle(150, 150, 150))
study = '[settings]\nmm_per_px = 0.5\nfps = 10\narena = "circle:300,300,300"\nmodel = "hierarchical"\n'
# These ants sense what the analysis measures by default.
senses = {"radius_mm": 10, "sector_width_deg": 90, "lag_s": 16, "sense_noise": 0}
for number, (group, A) in enumerate(4 * [("control", 60), ("treated", 30)]):
    ants = wl.Ants(number=20, parameters={"A": A, "T0": 5}, entry_s=10, **senses)
    tracks = wl.simulate(dish, ants, minutes=8, seed=number).tracks()
    export = tracks[["frame", "id"]].assign(pos_x=2 * tracks["x_mm"], pos_y=2 * tracks["y_mm"])
    export.to_csv(folder / f"colony{number}.csv")
    study += f'\n[[trial]]\ninput = "colony{number}.csv"\ngroup = "{group}"\n'

# %% With your own files, `weberlaw study FOLDER` writes a starter to edit.
(folder / "study.toml").write_text(study, encoding="utf-8")
# Without skip_robust, each treatment also gets its robust β, in about a minute each.
result = wl.analyze(folder / "study.toml", out="study-results", skip_robust=True)
print(result)
