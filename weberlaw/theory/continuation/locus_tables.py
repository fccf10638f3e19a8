"""Folds and branch points that were followed in a second parameter, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.theory.continuation.branch import STUCK, TOO_LONG
from weberlaw.theory.continuation.crossings import SpecialPoint
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.extended import Plane
from weberlaw.theory.continuation.loci import trace_loci
from weberlaw.theory.continuation.system import System, named_parameter
from weberlaw.theory.continuation.tables import require_free_names


@dataclass(repr=False, eq=False)
class Followed:
    """The tables of ``Curves``, which documents them."""

    parameters: tuple[str, str]
    points: pd.DataFrame
    cusps: pd.DataFrame
    ends: pd.DataFrame
    warnings: list[ResultWarning]


def follow_in(system: System, special_points: list[SpecialPoint], parameter: str, plane: Plane) -> Followed:
    """The curves through a diagram's special points as one of its named parameters varies."""
    second = named_parameter(system, parameter)
    value = system.values[second]
    if not min(plane.second) <= value <= max(plane.second):
        raise InputError(f"The curves start from {second} = {value:g}, which span must include. Widen it.")
    names = (str(system.parameter), str(second))
    states = [str(state) for state in system.states]
    require_free_names([*states, *names], {"curve", "kind"})
    loci, failed = trace_loci(Equations(system, second), plane, special_points, value)

    def table(rows: list[tuple[int, str, np.ndarray]]) -> pd.DataFrame:
        places = np.reshape([place for _, _, place in rows], (-1, len(states) + 2))
        columns = {
            "curve": np.array([number for number, _, _ in rows], int),
            "kind": np.array([kind for _, kind, _ in rows], object),
        }
        return pd.DataFrame(columns | dict(zip([*names, *states], np.roll(places, 2, axis=1).T, strict=True)))

    numbered = list(enumerate(loci))
    messages = [
        f"The {special.kind} point at {names[0]} = {special.x[-1]:.6g} is too degenerate to be followed."
        for special in failed
    ]
    for number, locus in numbered:
        for place, reason in ((locus.places[0], locus.start), (locus.places[-1], locus.end)):
            if reason in (STUCK, TOO_LONG):
                where = f"{names[0]} = {place[-2]:.6g}, {names[1]} = {place[-1]:.6g}"
                messages.append(f"Curve {number} stops at {where}: {reason}.")
    return Followed(
        parameters=names,
        points=table([(number, locus.kind, place) for number, locus in numbered for place in locus.places]),
        cusps=table(
            [(number, "cusp", locus.extended.place(z)) for number, locus in numbered for z in locus.cusps]
        ),
        ends=pd.DataFrame(
            [(number, locus.start, locus.end) for number, locus in numbered],
            columns=["curve", "start", "end"],
        ),
        warnings=[ResultWarning(code="curve_incomplete", message=message) for message in messages],
    )
