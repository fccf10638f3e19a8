# %% [markdown]
# # Theory with your own choice function
# Ants weigh the logarithm of each branch's pheromone. When does the colony choose one branch?

# %%
import sympy as sp

import weberlaw as wl

L, R, k, h = sp.symbols("L R k h")
choice = (1 + sp.tanh(k * (sp.log(L + h) - sp.log(R + h)))) / 2
bridge = wl.Bridge(choice, k=1.5, h=10)
print("Symmetry breaks at a flow of", bridge.critical_flows())

# %%
diagram = bridge.diagram(phi_max=60)
print(diagram)

# %% How the critical flow depends on k
bridge.plot_boundary("k", (0.4, 3), phi_max=1000).figure.savefig("boundary.png")
