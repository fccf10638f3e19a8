# %% [markdown]
# # A bifurcation diagram for a paper
# Equal branches beside unequal ones, on your own axes.

# %%
from matplotlib import pyplot as plt

import weberlaw as wl

figure, axes = plt.subplots(1, 2, figsize=(7, 3), sharey=True, layout="constrained")
for ax, quality, title in zip(axes, [(1, 1), (1, 0.97)], ["equal branches", "one 3 % worse"], strict=True):
    diagram = wl.Bridge("erf", quality=quality).diagram(phi_max=600)
    diagram.plot(ax).set(title=title, ylim=(0, 1))
    ax.legend(loc="lower center", ncols=3, frameon=False, fontsize=7)
    print(diagram)
figure.savefig("diagram.pdf")

# %% The points behind the last curve
diagram.branches.to_csv("branches.csv", index=False)
