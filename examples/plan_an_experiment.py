# %% [markdown]
# # A simulated experiment, to plan a real one
# How long must we film 40 ants in a 30 cm dish to know β within ±0.1?

# %%
import weberlaw as wl

dish, minutes = wl.Arena.circle(150, 150, 150), 20
law, sigma = {"A": 30.8, "beta": 1.0, "T0": 10.53}, 35  # Argentine ants, from Perna et al. 2012
# These ants sense what the analysis measures by default.
senses = {"radius_mm": 10, "sector_width_deg": 90, "lag_s": 16, "sense_noise": 0}
ants = wl.Ants(number=40, parameters=law, sigma=sigma, **senses)
pilot = wl.events(wl.simulate(wl.World.arena(dish), ants, minutes=minutes).tracks(), arena=dish)
print(wl.fit(pilot))

# %% The minutes are an upper bound: a longer trial also widens the range of L + R.
needs = wl.plan(0.1, **law, sigma=sigma, pilot=pilot)
needs["minutes_per_colony"] = (needs["events_per_colony"] * minutes / len(pilot)).round()
print(needs)
