"""The few numbers in which a real colony and a simulated one are compared."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.inference.softening import soft_contrast, softening
from weberlaw.model.blocks import equal_parts
from weberlaw.model.contrast import contrast

MIN_TURNS = 1000  # with marks ahead; the rule of a hundred for each term of the regression
_BANDS = 16  # of L + R, in which a law is evaluated
_ERAS = 4  # of a trial, within which the hidden marks at a spot are taken to stay
_SPOT = 0.5  # the side of a spot, and its distance ahead of the ant, in sector radii


class Summaries(NamedTuple):
    """The slope of the turn on the contrast is the response. Other slopes are given as shares of it.

    The first four are the ``READING`` of the law: ``tilt`` and ``bend`` are the linear and the quadratic change of the
    response with log(L + R). The next six are ``SIGNS`` of habits: how the scatter changes with L + R; what the turn
    owes to recent traffic, to wider sectors, to the time elapsed and to the bearing of the busiest place; and how
    alike the errors of ants at one spot are. Last comes the ``POWER`` of the contrast with which the turn grows.
    """

    log_response: float
    tilt: float
    bend: float
    log_scatter: float
    scatter_trend: float
    recent: float
    wide: float
    late: float
    homing: float
    hidden: float
    power: float


READING = slice(0, 4)
SIGNS = slice(4, 10)
POWER = 10


@dataclass(frozen=True, eq=False)
class Bands:
    """A trial's turns in equally filled bands of L + R. A law's response is worked out on these.

    Each band has its median ``total``, and the softened ``contrast`` that this gives if it all lies on one side.
    ``projection`` turns a slope in each band into the response, and its linear and quadratic change.
    """

    total: np.ndarray
    contrast: np.ndarray
    projection: np.ndarray
    turns: int


def summarise(
    turns: pd.DataFrame, radius_mm: float, fewest: int = MIN_TURNS
) -> tuple[np.ndarray, Bands] | None:
    """The ``Summaries`` of turns from ``ThreeMaps``. None if too few have marks ahead."""
    marked = turns[turns["L"] != turns["R"]]
    if len(marked) < fewest:
        return None
    column = {name: marked[name].to_numpy(float) for name in marked}
    alpha = column["alpha_deg"]
    total = column["L"] + column["R"]
    soft = contrast(column["L"], column["R"], softening(total))
    band = equal_parts(total, np.zeros(len(total), int), _BANDS)
    band = (np.cumsum(np.bincount(band) > 0) - 1)[band]
    bands, polynomials = _bands(band, total, soft)

    law_terms = [*(soft * polynomials[:, band]), column["to_busiest"]]
    (response, tilt, bend, homing), residual = _least_squares(law_terms, alpha)
    response = max(response, residual.std() / np.linalg.norm(soft))  # less than its error cannot divide
    habit_terms = [
        soft_contrast(column["L_recent"], column["R_recent"]),
        soft_contrast(column["L_wide"], column["R_wide"]),
        soft * (column["elapsed"] - 0.5),
    ]
    recent, wide, late = _least_squares([*habit_terms, *law_terms], alpha)[0][: len(habit_terms)]
    busy = total > np.median(total)
    explained = (response * soft.std()) ** 2
    summaries = Summaries(
        log_response=np.log(response),
        tilt=tilt / response,
        bend=bend / response,
        log_scatter=np.log(_scatter(residual)),
        scatter_trend=np.log(_scatter(residual[busy]) / _scatter(residual[~busy])),
        recent=recent / response,
        wide=wide / response,
        late=late / response,
        homing=homing / response,
        hidden=np.arcsinh(_shared_variance(residual, column, radius_mm) / explained),
        power=_power(alpha, soft, law_terms, response),
    )
    return (np.array(summaries), bands) if np.isfinite(summaries).all() else None


def _bands(band: np.ndarray, total: np.ndarray, soft: np.ndarray) -> tuple[Bands, np.ndarray]:
    """The bands, and polynomials in their log total that are orthonormal when weighed by what each band tells."""
    totals = pd.Series(total).groupby(band).median().to_numpy()
    information = np.bincount(band, soft**2)
    weight = information / information.sum()
    softened = totals + softening(total)
    powers = np.vander(np.log(softened), 3, increasing=True)
    orthonormal, triangle = np.linalg.qr(np.sqrt(weight)[:, None] * powers)
    polynomials = (orthonormal * np.sign(np.diag(triangle))).T / np.sqrt(weight)
    return Bands(totals, totals / softened, polynomials * weight, len(total)), polynomials


def _power(alpha: np.ndarray, soft: np.ndarray, law_terms: list[np.ndarray], response: float) -> float:
    """Of the contrast, by one Gauss–Newton step from 1: c^p is about c + (p − 1)·c·log c."""
    return 1 + _least_squares([soft * np.log(abs(soft)), *law_terms], alpha)[0][0] / response


def _least_squares(terms: list[np.ndarray], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope of each term, and the residuals."""
    design = np.array(terms)
    slopes = np.linalg.lstsq(design @ design.T, design @ values, rcond=None)[0]
    return slopes, values - slopes @ design


def _scatter(residual_deg: np.ndarray) -> float:
    """The root mean square chord, in degrees. It tells how fast a heading is lost, even if some turns are U-turns."""
    return float(np.degrees(2 * np.sqrt(np.mean(np.sin(np.radians(residual_deg) / 2) ** 2))))


def _shared_variance(residual: np.ndarray, column: dict[str, np.ndarray], radius_mm: float) -> float:
    """The variance of turns that ants at one spot share, which marks that traffic misses give them.

    A slope of pheromone turns an ant by its part across the heading. So over pairs of turns at a spot, this is
    Σ r·r′·cos / Σ cos², for residuals r and the angle between the headings. A spot weighs as its number of turns.
    """
    heading = np.exp(1j * column["heading_rad"])
    ahead = (column["x_mm"] + 1j * column["y_mm"]) / (_SPOT * radius_mm) + heading
    place = np.floor(
        [ahead.real - ahead.real.min(), ahead.imag - ahead.imag.min(), column["elapsed"] * _ERAS]
    )
    spot = pd.factorize(np.ravel_multi_index(place.astype(int), place.max(axis=1).astype(int) + 1))[0]

    def squared_sum(values: np.ndarray) -> np.ndarray:
        return np.bincount(spot, values.real) ** 2 + np.bincount(spot, values.imag) ** 2

    count = np.bincount(spot)
    products = squared_sum(residual * heading) - np.bincount(spot, residual**2)
    squared_cosines = (count**2 + squared_sum(heading**2)) / 2 - count
    return float((products / count).sum() / max((squared_cosines / count).sum(), 1))
