# %% [markdown]
# # From a video to a posterior
# Put in your own video, scale and arena. Without one, the demo films a simulated colony.

# %%
from pathlib import Path

import weberlaw as wl

video, arena, diameter_mm = Path("weberlaw-demo/simulated.mp4"), "circle:240,240,232", 290
if not video.exists():
    wl.demo(skip_robust=True)  # only its video is wanted

# %% Look first: are the ants found, and is the arena on the wall?
wl.preview(video, arena=arena, out="preview.png")

# %%
events = wl.events(video, mm_per_px=wl.scale(diameter_mm, arena), arena=arena)
print(len(events), "turns; dropped:", events.attrs["dropped"])

# %%
posterior = wl.fit(events, out="fit")
print(posterior)
print("The time-arrow control supports following:", posterior.info["results"]["time_arrow"]["supported"])
