#import "style.typ": picture
#let n = json("numbers.json").goss

= Does Weber's law find the short branch?

Goss et al. (1989, _Naturwissenschaften_ 76: 579) gave Argentine ants a bridge with one branch $r$ times as long as
the other. Their model adds travel time to Deneubourg's choice function,
$(h + L)^a slash [(h + L)^a + (h + R)^a]$ with $h = 20$ and $a = 2$. Ants enter at 0.5 a second at each end, and
each marks its own fork at once and the other on arrival, 20 s later on the short branch. Nothing evaporates. The short
branch wins if it takes most of passages 501–1,000, or of 1,501–2,000 when it is opened after 1,000. We have their
figures at second hand, and their histograms were read off a plot. Our simulation reproduces those to within #n.gap
points a class (@goss-table).

#figure(
  table(
    columns: 5,
    ..([Bridge], [Their model], [The same, our runs], [Chance that short wins], [Real colonies]),
    ..n.table,
  ),
  caption: [Percent of simulated runs in each fifth of the short branch's share (#n.runs runs each), and how often
    the short branch wins.],
) <goss-table>

We then put Weber's law in its place, as $1/2 [1 + "erf"(g c)]$ with the contrast $c = (L - R) slash (L + R + T_0)$.
The two are closer than they look. With $T_0 = 2h$, Deneubourg's function is exactly
$1/2 [1 + tanh(a "artanh" c)]$: it too depends on Weber's contrast alone. Near an even split the two agree when
$g = a sqrt(pi) slash 2$, so Goss's ants have $g = #n.equivalent_gain$ and $T_0 = 40$ marks. We ran both functions over
that common grid, with gains from ⅛ to 8 and $T_0$ from 2.5 to 160 (@goss-figure). Equal branches say nothing, since
any symmetric function gives ½.

#picture("goss.png", placement: auto)[The chance that the short branch wins, from #n.scan_runs simulated runs a point. Thick lines
  have $T_0 = 40$, and thin ones 2.5, 10 and 160. Deneubourg's $a$ is shown as its equivalent gain, and its curves lie almost wholly under Weber's. The black line and
  grey band are the real colonies and their 95 % interval.] <goss-figure>

*Weber's law explains these colonies neither better nor worse than Deneubourg's function.* For the two unequal bridges
that were open from the start, the Bayes factor over the grid is #n.bayes_factor for Weber's law. It does best at
$g = #n.best_gain$ and $T_0 = #n.best_T0$, where the short branch wins with chances #n.best_chances.at(0) and
#n.best_chances.at(1), and the likelihood is #n.best_ratio times that of Goss's own parameters. The gain is poorly
determined, because it trades against $T_0$: at $T_0 = 40$, gains from #n.near_gains.at(0) to #n.near_gains.at(1) are
within a factor of three of the best. The source's own diagram, $g = 1$ and $T_0 = 10.53$, is #n.diagram_ratio times
less likely than Goss's parameters, if one passage counts as one ant-second.

*Neither explains them well.* Nowhere on the grid does the short branch win more than #n.most_chance of runs at
$r = 2$, which gives 14 of 14 a chance of at most #n.all_fourteen %. Sensitive ants commit to a branch before the first
have crossed, and insensitive ones never commit. And 2 of 18 real colonies moved to a short branch that opened late,
which happened in #n.late_wins of our #n.late_runs runs with a gain high enough for consensus. Counting that bridge too
drives the gain down to #n.compromise_gain, the lowest that we tried, where ants hardly follow and the short branch
wins at $r = 2$ with chance #n.compromise_chance. The Bayes factor is then #n.bayes_factor_all for Weber's law, between
two models that both fail. Neither form of the choice mends that. The model has no U-turns, memory or
evaporation, and these counts cannot say which of them matters.
