#import "style.typ": picture
#let n = json("numbers.json")
#set document(title: "Weber's law in trail-following ants, re-examined")
#set page(paper: "a4", margin: 2.1cm, numbering: "1", header: if n.quick {
  text(red)[Quick build: the trials are too short for the numbers to bear out the text.]
})
#set text(size: 10pt)
#set par(justify: true)
#set heading(numbering: "1")
#set table(stroke: (_, y) => if y == 0 { (bottom: 0.5pt) }, inset: (x: 4pt, y: 2.6pt))
#show table: set text(size: 8pt)
#show table: set par(justify: false)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.caption: it => align(left, text(size: 8.5pt, it))
#show figure.where(kind: table): set figure.caption(position: top)
#let trials(cells, caption) = figure(
  table(columns: 10, ..([Real], [A], [β], [R²], [F], [Simulated], [A], [β], [R²], [F]), ..cells),
  caption: caption,
)

#align(center)[
  #text(16pt, weight: "bold")[Weber's law in trail-following ants, re-examined] \
  #v(2pt) The weberlaw developers
]

*Summary.* Perna et al. (2012), here "the source", found that Argentine ants turn in proportion to the contrast
in pheromone between their two sides. We repeat each of its analyses on simulated colonies, because its recordings
were not available to us. The individual law comes back; a lasting choice of one branch does only for ants
that smell further ahead. Three cautions
emerge: walls alone imitate the law, its fitted parameters are biased when ants sense otherwise than is assumed, and
the mean-field theory overstates consensus. Against the short-branch experiments of Goss et al. (1989), Weber's
law does neither better nor worse than Deneubourg's function, and real colonies choose better than both. Pooling the source's twelve real colonies gives an exponent of
#n.meta.at(0).beta, close to Weber's 1 and slightly above it. Ranges in brackets are 95 % intervals.

= The law and the simulated trials

An ant with pheromone $L$ ahead on its left and $R$ ahead on its right turns left by
$ alpha = A (L - R) / (L + R + T_0)^beta + "noise". $
Weber's law is $beta = 1$. Pheromone is counted in ant-seconds: the time that ants have spent on a patch.

We ran twelve colonies of #n.ants agents for #n.minutes min in a dish of 1 m, with the source's rule: $A = 30.8$°,
$beta = 1$, $T_0 = 0$ and noise in both sensing and turning. The source prints that rule without $A$; we use its
fitted value. Each colony was observed whole once a second, and close up in a window of 300 × 240 mm. The close-up
tracks gave #n.events turns, analysed once with lasting pheromone and once with a half-life of 30 min. As in the
source, evaporation is an assumption of the analysis, applied to the same trials. Figures 1 to 9 and Tables 1
and 2 answer to those of the source with the same numbers. *All ants in our figures are simulated, except where
Figure 6 and @forest quote published fits.*

#picture("snapshots.png")[One simulated colony, summed over four periods. The rectangle is the close-up window.]
#picture("sectors.png", width: 80%)[A turn α between two segments of 0.4 s. The analysis measures $L$ and $R$ in
  the sectors on the left, on the map of 16 s earlier. The source's agents sense those on the right, without delay.]
#picture("counts.png")[Simulated ants in the arena and within 25 mm of its border: mean and SD of twelve trials.
  The real counts peaked after about 30 min and then declined.]
#picture("speeds.png")[Speeds in one simulated trial, and their median and 90 % range against $L + R$. Real ants
  averaged just under 20 mm/s, also regardless of pheromone, but ranged up to 60 mm/s.]

= The individual law

At each level of pheromone the mean turn is close to a line, $alpha = k(L - R)$ (@turns), and $k$ falls as a power
of $L + R$ (@slopes). Evaporation moves the power law by less than its uncertainty, as in the source. @pooled sets the pooled estimates side by side.

#picture("turns.png")[Turns of simulated ants (mean and SD) in six ranges of total pheromone. In its own six
  ranges, the source has $k$ from 0.498 down to 0.0146.] <turns>
#picture("slopes.png")[The slope $k$ in simulated trials, with power laws fitted above $L + R = 50$, and the
  source's fits to real ants.] <slopes>
#trials(n.tables.at(0))[The source's estimator in each trial, without evaporation. Left: real ants, from the
  source. Right: simulated ants. Rows are not paired.]
#trials(n.tables.at(1))[As Table 1, with a half-life of 30 min.]
#figure(
  table(
    columns: 5,
    [], [Real, lasting], [Simulated, lasting], [Real, evaporating], [Simulated, evaporating],
    [Power law: A], [42.4 (36.9 to 48.7)], n.binned.at(0).A, [43.5 (34.1 to 55.3)], n.binned.at(1).A,
    [Power law: β], [1.058 (1.037 to 1.079)], n.binned.at(0).beta, [1.064 (1.026 to 1.102)], n.binned.at(1).beta,
    [β = 1: A], [30.8], n.weber.at(0).A, [30.6], n.weber.at(1).A,
    [β = 1: $T_0$], [10.5], n.weber.at(0).T0, [8.6], n.weber.at(1).T0,
  ),
  caption: [All trials pooled. The real values are the source's; the agents have A = 30.8, β = 1 and $T_0$ = 0.],
) <pooled>

#include "bias.typ"

#picture("correlations.png")[Left: how well the contrast between two mirrored spots predicts the turn, in one
  simulated trial. The source's peak lies at about 10 mm and 45°. Right: autocorrelation of turns.] <correlations>

= From the individual to the colony

Let $c = (L - R) slash (L + R + T_0)^beta$, and let $x$ be the distance to the right of the midline as an ant
nears a fork. With drift $-c$ and diffusion $D_2$, its density obeys
$ (partial p) / (partial t) = c (partial p) / (partial x) + D_2 (partial^2 p) / (partial x^2), quad
  p(x, t) = 1 / sqrt(4 pi D_2 t) exp(-(x + c t)^2 / (4 D_2 t)). $
The ant goes left if $x < 0$ when it arrives, so
$ P_L = integral_(-oo)^0 p dif x = 1/2 [1 + "erf"(g c)], quad g = sqrt(t / (4 D_2)). $
With a flow $phi$, and time in lifetimes of the pheromone, each branch follows $dot(y)_i = phi P_i - y_i$. The
total tends to $phi$. A small difference between the branches grows at the rate
$ lambda = (2 g) / sqrt(pi) phi / (phi + T_0)^beta - 1, quad "so for" beta = 1, quad
  phi_c = T_0 / (2 g slash sqrt(pi) - 1). $
For $g = 1$ and $T_0 = 10.53$, continuation finds the pitchfork at $phi$ = #n.critical (@bridge, D).

This corrects the source's manuscript in four places. The second derivative there lacks its square. Its
probability lacks the factor ½ and, with its definition of the drift, has the wrong sign. Its stationary equation
writes $K$ for $T_0$. And $t = D_2 = 1$ gives $g = 1 slash 2$, where its diagram uses $g = 1$.

#picture("bridge.png")[A: pheromone after one simulated run on a bridge, with the nest on the left and a reach of
  40 mm. B: the share on the left branch, with a half-life of 2 min, for that reach and for the source's 20 mm. C: the
  origin of the choice function. D: the mean-field diagram.] <bridge>
#picture("arena/replicate-0/composites.png", width: 82%)[The source's simulation of 1,000 agents in the open
  arena. Winding trails with loops form, as it describes.]

*A threshold in the gain.* The last slip matters. A pitchfork needs $g > sqrt(pi) slash 2$, so at $g = 1 slash 2$ no
flow breaks the symmetry. Weber's law gives a collective choice only if ants integrate it for long enough.

*Consensus is lost for $beta > 1$.* Then $lambda$ falls again at high flow. With the source's own $beta = 1.058$ and
$g = 1.4$, one branch wins only between $phi$ = #n.window.at(0) and #n.window.at(1) (@boundaries). A small departure
from Weber's law changes the kind of prediction.

#picture("boundaries.png")[Where one branch wins in the mean field. Left: β = 1. Right: $g$ = 1.4.] <boundaries>

#include "agents.typ"

#include "goss.typ"

= Walls imitate Weber's law

An ant that meets a wall turns along it, which is where other ants have walked. Agents with no sense of pheromone
thus give nearly the published $A$ (@wall). Dropping turns near the wall removes this. Any other landmark calls for
a _time-arrow control_: regress the turn on the contrast in past and in future traffic together. A landmark
predicts both alike, but only the past can be smelt. This says nothing against the source's result; it is a trap
for those who repeat it in a small dish.

#figure(
  table(
    columns: 6,
    [Agents], [A, all turns], [A, away from the wall], [Past slope], [Future slope], [Following supported],
    [Blind], ..n.wall.blind,
    [Followers], ..n.wall.followers,
  ),
  caption: [Thirty simulated ants in a dish of 40 cm, fitted with β = 1. The control is run on all turns.],
) <wall>

= What twelve real colonies say about β = 1

We pooled the source's Tables 1 and 2 in a random-effects model, with REML for the spread between colonies and
Hartung–Knapp intervals. Standard errors come from the printed intervals and degrees of freedom. Without
evaporation the mean $beta$ is #n.meta.at(0).beta, and $beta = 1$ has $p$ = #n.meta.at(0).p_weber. With evaporation
it is #n.meta.at(1).beta, $p$ = #n.meta.at(1).p_weber. The SD between colonies is #n.meta.at(0).tau and
#n.meta.at(1).tau (tests of homogeneity: $p$ = #n.meta.at(0).p_Q and #n.meta.at(1).p_Q). The two tables describe
the same trials, so they are not independent evidence.

#picture("forest.png", placement: auto)[β from the source's estimator in each colony, and the random-effects mean. The first two
  panels are the source's real ants.] <forest>

As measured, then, $beta$ exceeds 1 by a few per cent. A detection threshold does not explain that: with
$T_0 = 10.53$ the estimator would read #n.threshold_beta. But our agents, whose exponent is exactly 1, read #n.meta.at(2).beta by the
same procedure, and #n.binned.at(0).beta with their trials merged. The colonies rule out a response to the
plain difference ($beta = 0$). They cannot tell an exact Weber's law from one a few per cent off.

= What does not reproduce

- *The measured $A$.* The source's agents, put through the source's analysis, do not return the $A$ that they were
  given (@pooled).
- *The rules as printed.* The simulation rule needs the factor $A$, and the diagram needs twice the stated gain.
- *The course of exploration and the spread of speeds.* The agents enter at once, never tire and walk at one speed.
  That their speed is independent of pheromone is built in.
- *The 70 % on the bridge* is an early lead that nothing erodes. With evaporation it fades (@bridge, B). The source
  gives only the bridge's length, so the shape is ours.
- *Anything that needs the recordings.* We could not check that real ants pass the time-arrow control.

#heading(numbering: none)[References]

Goss S. et al. (1989). _Naturwissenschaften_ 76: 579. Its figures are quoted at second hand.

Perna A. et al. (2012). Individual rules for trail pattern formation in Argentine ants (_Linepithema humile_).
_PLoS Computational Biology_ 8(7): e1002592. doi:10.1371/journal.pcbi.1002592.
