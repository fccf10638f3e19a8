# %% [markdown]
# # Counts from a Y-maze
# Each row is one pair of concentrations, with the ants that took each arm. These counts are simulated.

# %%
from itertools import product

import numpy as np
import pandas as pd

import weberlaw as wl

counts = pd.DataFrame(product([0, 5, 15, 50, 150, 500], repeat=2), columns=["L", "R"])
truth = wl.Bridge("erf", gain=1.4, T0=10)
counts["n_left"] = np.random.default_rng(0).binomial(100, truth.probability(counts["L"], counts["R"]))
counts["n_right"] = 100 - counts["n_left"]

# %%
result = wl.fit_choices(counts, out="y-maze")
print(result)

# %% What would a colony of such ants do on a bridge?
print(wl.bifurcation(result.erf, out="y-maze-colony"))
