#import "style.typ": picture
#let n = json("numbers.json").agents

= The agents against the mean field

*The source's agents have no lasting consensus.* As published, nothing evaporates. The busier branch then holds
#n.frozen.early of them after ten minutes and #n.frozen.late after an hour (means of #n.runs runs): an early accident,
frozen in. With a half-life of 2 min, it holds #n.divided after #n.minutes min. An even count can hide a roundabout,
out by one branch and back by the other, and #n.roundabouts of these #n.runs runs end as one. The mean field predicts
#n.mean_field from the same turning law, given three turns before the fork. It takes the choice to follow the contrast
between the branches, but these ants follow the trail that leads up to the fork. With twice the reach, 40 mm, the
share is #n.united (@bridge, B).

*A reduced model.* We hold the left branch's share $s$ of the pheromone at four values, let short bursts of agents
shape the trails, and measure the share $P(s)$ of the ants on that branch. Then $dot(s) = P(s) - s$, with $P$
interpolated as Deneubourg's function with a varying exponent. Nothing is fitted to long runs. An imposed share of
#n.imposed grows to #n.grown above the threshold and decays to #n.decayed below it, as predicted (@imposed). In
#n.accuracy.settings settings that it was not built on, the model came within 0.1 of the median of five runs in
#n.accuracy.reduced, for about #n.accuracy.cost % of their cost; the mean field did in #n.accuracy.mean_field. The
model is too hopeful just below the threshold (@consensus), where a consensus can hold for an hour or two before it
breaks up.

#picture("validation/bridge.png")[Left: the measured choice. Middle: colonies released on an imposed imbalance.
  Right: their traffic in each direction at the end.] <imposed>
#picture("consensus.png", placement: auto)[The agents' own bifurcation diagram over the continued branches of the reduced model. Each
  panel varies one setting of 200 agents with a reach of 40 mm and σ = 15°, in runs of #n.minutes min. At the lowest
  noise an even split is stable too. The branches stop just short of each end, where the trend through the bursts is least sure.] <consensus>

*The short branch has no advantage.* Stretching one branch of our diamond to twice the length gives it a bend at
which followers turn back, and #n.short.trapped of #n.short.races colonies end up shuttling in that dead end. We
therefore kept both branches alike, and let ants on one walk the extra length out of sight. The short branch then won
#n.short.twice of #n.short.races runs against twice its length, and #n.short.five_times against five times. Length can
act only through the head start of the ants that return by the short branch. But when the first fed ant is back at the
nest's fork, after a median of #n.short.back_s s, one branch already has #n.short.lead of the pheromone there, and it
wins #n.short.leader_wins of the #n.short.races runs. Later the length cannot matter, because ants at one speed mark each
millimetre of a branch in proportion to its traffic. Starting half of the ants at the food does not help:
the short branch then won #n.short.both_ends.
