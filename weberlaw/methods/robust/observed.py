"""The closest reading of real ants that their tracks allow: on the briefest scale, and the map that fits best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from weberlaw.inference.controls.hidden_marks import Spots
from weberlaw.methods.robust.bands import Bands
from weberlaw.methods.robust.response import Reading, Response, rival_share, tabulate
from weberlaw.model.blocks import STRETCHES, trials_suffice
from weberlaw.model.declaration import decay_rate
from weberlaw.model.known import Known
from weberlaw.model.settings import EventSettings
from weberlaw.trails.gait import HALF_LIFE_RATIO, STRAIGHT_DEG, Gait

MIN_EVENTS = 500
_BLOCKS_PER_TRIAL = 160
_CLEARLY_WORSE = 2.0  # standard errors
_INVENTED_GAIN = 0.05  # in what a map explains
_LEEWAY = 2.0  # how far from the half-life of its best map the true one may be
LEAST_LANDMARK_SHARE = 0.03  # uneven marks alone give up to this
_LEAST_BRIEF_SIGNAL = 0.2  # what brief turns must explain, as a share of what those between segments do


@dataclass(frozen=True, eq=False)
class Observed:
    """What twins are modelled on, and how they are measured.

    ``half_life_s`` is that of the map read, and ``half_lives_s`` the range of those that the data leave open.
    ``rival_share`` is how much of the response goes with a second map instead, if there is one. With a
    ``laying_share`` the maps already allow for which ants lay, and so twins need not.
    """

    response: Response
    bands: Bands
    reading: Reading
    brief: bool
    half_life_s: float
    half_lives_s: tuple[float, float]
    rival_half_life_s: float | None
    rival_share: float
    rival_share_error: float
    duration_s: float
    speed_mm_s: float
    jitter_mm: float
    bend_deg: float | None
    breaks_per_s: float
    laying_share: float | None
    settings: EventSettings
    known: Known

    @property
    def has_landmarks(self) -> bool:
        return self.reading.landmark_share > LEAST_LANDMARK_SHARE

    def summaries(self, reading: Reading, bend_deg: float | None, rival_share: float) -> np.ndarray:
        """All that is read, as one row. A bend or a landmark counts only if it was observed."""
        if not self.has_landmarks:
            reading = reading._replace(landmark_share=0.0)
        bend = 0.0 if self.bend_deg is None or bend_deg is None else math.log(bend_deg + STRAIGHT_DEG)
        return np.array([*reading, bend, rival_share])


def observe(gaits: Sequence[Gait], settings: EventSettings, known: Known) -> Observed | None:
    """Pool trials. None if too few of their events have more pheromone on one side."""
    # Maps that allow for unequal rates count in other units than those that do not, so the commoner kind is read.
    unequal = 2 * sum(map(_lays_unequally, gaits)) >= len(gaits)
    gaits = [gait for gait in gaits if _lays_unequally(gait) == unequal]
    shares = [gait.laying_share for gait in gaits if gait.laying_share]
    rates_known = 2 * len(shares) >= len(gaits)
    tried = [gait.turns["half_life_s"].unique() for gait in gaits]
    half_lives = np.unique(np.concatenate(tried)).astype(float)
    longest_s = half_lives[-1]
    whole = _turns(gaits, False, longest_s)
    if (whole["L"] != whole["R"]).sum() < MIN_EVENTS:
        return None
    brief = _brief_is_better(gaits, whole, longest_s)
    if brief:
        gaits = [gait for gait in gaits if gait.turns["brief"].any()]
    tables = [_turns(gaits, brief, half_life_s) for half_life_s in half_lives]
    responses = [_response(table) for table in tables]
    stated_s = known.half_life_s or (settings.half_life_s if decay_rate(settings.half_life_s) else None)
    if stated_s:
        best = _nearest(half_lives, stated_s)
        open_range = (stated_s, stated_s)
    else:
        best, open_range = _best_half_life(half_lives, responses)
    rival = best if stated_s else 0 if best else len(half_lives) - 1
    sides, rival_sides = (tables[i][["L", "R"]].to_numpy(float).T for i in (best, rival))
    share, share_error = rival_share(tables[best]["alpha_deg"].to_numpy(float), sides, rival_sides)
    bends = [gait.bend_deg for gait in gaits if gait.bend_deg is not None]
    duration_s = float(np.median([gait.duration_s for gait in gaits]))
    response = _response(tables[best], _spots(tables[best], settings, half_lives[best] / duration_s))
    return Observed(
        response=response,
        bands=Bands(response),
        reading=response.read(),
        brief=brief,
        half_life_s=float(half_lives[best]),
        half_lives_s=open_range,
        rival_half_life_s=None if rival == best else float(half_lives[rival]),
        rival_share=share,
        rival_share_error=share_error,
        duration_s=duration_s,
        speed_mm_s=float(np.median([gait.speed_mm_s for gait in gaits])),
        jitter_mm=float(np.median([gait.jitter_mm for gait in gaits])),
        bend_deg=float(np.median(bends)) if bends else None,
        breaks_per_s=float(np.median([gait.breaks_per_s for gait in gaits])),
        laying_share=float(np.median(shares)) if rates_known else None,
        settings=settings,
        known=replace(known, laying_share=1.0) if rates_known else known,
    )


def _lays_unequally(gait: Gait) -> bool:
    return gait.laying_share is not None and gait.laying_share < 1


def _nearest(half_lives: np.ndarray, half_life_s: float) -> int:
    return int(np.argmin(abs(1 / half_lives - 1 / half_life_s)))


def _turns(gaits: Sequence[Gait], brief: bool, half_life_s: float) -> pd.DataFrame:
    """Every trial's turns, in ``group``s that count as independent.

    Those are the trials, if there are enough. Otherwise blocks of time are dealt out in turn, so that each group
    has both the clean floor of the start and the trails of the end.
    """
    groups = 1 if trials_suffice(len(gaits)) else STRETCHES
    tables = []
    for trial, gait in enumerate(gaits):
        own = gait.turns["half_life_s"].unique()
        chosen = gait.turns["half_life_s"] == own[_nearest(own, half_life_s)]
        turns = gait.turns[chosen & (gait.turns["brief"] == brief)]
        elapsed = turns["time_s"].rank(pct=True)
        block = np.ceil(_BLOCKS_PER_TRIAL * elapsed)
        tables.append(turns.assign(trial=trial, elapsed=elapsed, group=trial * groups + block % groups))
    return pd.concat(tables)


def _spots(turns: pd.DataFrame, settings: EventSettings, half_life: float) -> Spots:
    x, y, heading_x, heading_y = turns[["x", "y", "heading_x", "heading_y"]].to_numpy(float).T
    places = (x + 1j * y) / settings.radius_mm
    headings = heading_x + 1j * heading_y
    return Spots.of(places, headings, turns["elapsed"].to_numpy(), half_life, turns["trial"].to_numpy())


def _response(turns: pd.DataFrame, spots: Spots | None = None) -> Response:
    alpha, left, right = turns[["alpha_deg", "L", "R"]].to_numpy(float).T
    return tabulate(alpha, left, right, spots=spots, groups=pd.factorize(turns["group"])[0])


def _brief_is_better(gaits: Sequence[Gait], whole: pd.DataFrame, half_life_s: float) -> bool:
    """Within a segment an ant can undo its own turn, so brief turns show its law better, if they show it at all."""
    measured = [gait for gait in gaits if gait.turns["brief"].any()]
    if 2 * len(measured) <= len(gaits):
        return False
    brief = _turns(measured, True, half_life_s)
    if (brief["L"] != brief["R"]).sum() < MIN_EVENTS:
        return False
    return _explained_share(brief) > _LEAST_BRIEF_SIGNAL * _explained_share(whole)


def _explained_share(turns: pd.DataFrame) -> float:
    return float(_response(turns).explained().sum() / np.square(turns["alpha_deg"].to_numpy(float)).sum())


def _best_half_life(half_lives: np.ndarray, responses: Sequence[Response]) -> tuple[int, tuple[float, float]]:
    """The map to read, and the range of half-lives that the data leave open.

    Followers of uneven marks make recent traffic look a little better than it is, even if nothing evaporates. So
    the map that lasts is kept unless it is far behind the best.
    """
    explained = np.array([response.explained() for response in responses])
    behind = explained[explained.sum(axis=1).argmax()] - explained
    errors = behind.std(axis=1, ddof=1) * math.sqrt(behind.shape[1])
    rivals = np.flatnonzero(behind.sum(axis=1) <= _CLEARLY_WORSE * errors)
    shortest_s = half_lives[rivals[0]]
    if math.isinf(shortest_s) and len(half_lives) > 1:
        shortest_s = HALF_LIFE_RATIO * half_lives[-2]
    tolerated = np.maximum(_CLEARLY_WORSE * errors, _INVENTED_GAIN * explained.sum(axis=1).max())
    chosen = len(half_lives) - 1 if behind[-1].sum() <= tolerated[-1] else int(explained.sum(axis=1).argmax())
    return chosen, (shortest_s / _LEEWAY, half_lives[chosen] * _LEEWAY)
