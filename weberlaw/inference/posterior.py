"""A posterior, and its netCDF file."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import PathLike, existing_file, jsonable
from weberlaw.core.netcdf import ArrayGroup, Variable, as_arviz, read_groups, write_groups
from weberlaw.core.version import FORMAT_VERSION, __version__, check_format
from weberlaw.inference.effect_table import effect_table
from weberlaw.inference.results import NOT_IDENTIFIED, Estimate, TimeArrow, with_interval
from weberlaw.model.laws import HELD, Law, as_law

if TYPE_CHECKING:
    from weberlaw.inference.sampler import Samples

_DIMENSIONS = ("chain", "draw")


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """What ``fit`` or ``fit_choices`` found.

    Attributes
    ----------
    draws : DataFrame
        One row for each draw, indexed by ``chain`` (an independent ensemble) and ``draw``. Angles are in
        degrees, and T0 is in ant-seconds.
    info : dict
        The ``law``, ``priors``, ``seed``, ``n_events`` and diagnostics. ``info["results"]`` holds each
        trial's fit and the controls, as in summary.json.
    warnings : list of dict
        Each has a ``code`` and a ``message``.
    other_groups : callable, optional
        Gives ``save`` and ``to_arviz`` the groups that stand beside the draws.

    Examples
    --------
    >>> posterior = wl.Posterior.load("posterior.nc")
    >>> posterior.draws.index.names
    FrozenList(['chain', 'draw'])
    """

    draws: pd.DataFrame
    info: dict[str, Any]
    warnings: list[ResultWarning] = field(default_factory=list)
    other_groups: Callable[[pd.DataFrame], Mapping[str, ArrayGroup]] | None = field(
        default=None, kw_only=True
    )

    @property
    def converged(self) -> bool:
        """Whether every R-hat is below 1.01 and every effective sample size above 1,000."""
        return bool(self.info["converged"])

    @property
    def parameters(self) -> pd.DataFrame:
        """For each quantity: mean, sd, low and high (95 %, equal tails), r_hat, ess and identified."""
        table = pd.DataFrame({name: interval(draws) for name, draws in self.draws.items()}).T
        diagnostics = {name: pd.Series(self.info[name], dtype=float) for name in ("r_hat", "ess")}
        return table.assign(**diagnostics, identified=~table.index.isin(self.info["not_identified"]))

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each term of the design, with its mean, low and high: in degrees of turn, or in probits."""
        return effect_table(self.info.get("effects", []))

    @property
    def time_arrow(self) -> TimeArrow | None:
        """The time-arrow control, or None if the events had no past and future maps."""
        summary = self.info.get("results", {}).get("time_arrow")
        return None if summary is None else TimeArrow.from_summary(summary)

    def to_arviz(self) -> Any:
        """The draws, and what ArviZ needs to compare and check models.

        A posterior of turns also has a ``log_likelihood`` for each ``block``: a trial if there are five or
        more, and otherwise a twentieth of the time. For a sample of 1,000 events it has ``observed_data``
        and ``posterior_predictive`` (``alpha_deg``), and ``constant_data`` (``L``, ``R`` and ``trial``).
        Give ``arviz.compare`` the ``method="BB-pseudo-BMA"``: its default weights underflow for such blocks.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The installed ArviZ's own container: the first in 0.23, the second in 1.x.

        Examples
        --------
        >>> data = wl.Posterior.load("posterior.nc").to_arviz()
        >>> data["log_likelihood"]["alpha_deg"].dims
        ('chain', 'draw', 'block')
        """
        return as_arviz(self._groups())

    def save(self, path: PathLike) -> None:
        """Write all that ``to_arviz`` gives, for ``Posterior.load`` and ``arviz.from_netcdf``.

        Parameters
        ----------
        path : path
            The netCDF file. One that exists is replaced only once the new one is whole.

        Examples
        --------
        >>> wl.Posterior.load("posterior.nc").save("copy.nc")
        """
        write_groups(path, self._groups())

    def _groups(self) -> dict[str, ArrayGroup]:
        draws = self.draws.sort_index()
        labels = {name: np.unique(draws.index.get_level_values(name)) for name in _DIMENSIONS}
        variables = {
            name: Variable(_DIMENSIONS, column.unstack().to_numpy()) for name, column in draws.items()
        }
        attributes = {
            "format_version": FORMAT_VERSION,
            "inference_library": "emcee",
            "weberlaw_version": __version__,
            "weberlaw_info": json.dumps(jsonable(self.info)),
            "weberlaw_warnings": json.dumps(self.warnings),
        }
        others = self.other_groups(draws) if self.other_groups else {}
        return {"posterior": ArrayGroup(labels, variables, attributes), **others}

    @classmethod
    def load(cls, path: PathLike) -> "Posterior":
        """Read a posterior that weberlaw wrote.

        Parameters
        ----------
        path : path
            A posterior.nc, from this or an earlier version.

        Returns
        -------
        Posterior

        Examples
        --------
        >>> "sigma" in wl.Posterior.load("posterior.nc").parameters.index
        True
        """
        file = existing_file(path)
        try:
            groups = read_groups(file)
            stored = groups.pop("posterior")
            check_format(str(path), float(stored.attributes["format_version"]))
            info = json.loads(stored.attributes["weberlaw_info"])
            warnings = json.loads(stored.attributes["weberlaw_warnings"])
            draws = _draws_of(stored, list(info["ess"]))
        except InputError:
            raise
        except (OSError, KeyError, ValueError) as error:
            raise InputError(
                f"{path}: not a posterior written by weberlaw. Give the posterior.nc from fit or analyze."
            ) from error
        return cls(draws, info, warnings, other_groups=_StoredGroups(groups))

    def __repr__(self) -> str:
        unit = "choices" if "choice" in self.info else "events"
        heading = f"{self.info['law']} law, {self.info['n_events']:,} {unit}"
        if not self.converged:
            heading += ", NOT CONVERGED"
        width = max(8, *map(len, self.draws))
        rows = [f"  {name:<{width}} {describe(row)}" for name, row in self.parameters.iterrows()]
        return "\n".join([heading, *rows])


@dataclass(frozen=True, eq=False)
class _StoredGroups:
    groups: Mapping[str, ArrayGroup]

    def __call__(self, draws: pd.DataFrame) -> Mapping[str, ArrayGroup]:
        return self.groups


def _draws_of(stored: ArrayGroup, names: Sequence[str]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([stored.labels[name] for name in _DIMENSIONS], names=_DIMENSIONS)
    columns = {}
    for name in names:
        dimensions, values, _ = stored.variables[name]
        columns[name] = values.transpose([dimensions.index(one) for one in _DIMENSIONS]).ravel()
    return pd.DataFrame(columns, index)


def law_of(posterior: Posterior, given: Law | None = None) -> Law:
    """The turning law that a posterior is of. A user's own is never rebuilt from a file's text, so must be given.

    The stored expression decides, since a user's law may bear the name of a built-in one.
    """
    if "choice" in posterior.info:
        raise InputError(
            "This posterior is of choices at a fork, not of turns. Give one from fit or analyze."
        )
    name = posterior.info["law"]
    built_in = as_law(name) if name in HELD else None
    expression = posterior.info.get("expression", str(built_in.expression) if built_in else name)
    if given is not None:
        if str(given.expression) != expression:
            raise InputError(f"This posterior is of {expression}, not of {given.expression}. Pass that Law.")
        return given
    if built_in is None or str(built_in.expression) != expression:
        raise InputError(
            f"This posterior is of a law of your own, {name!r}: {expression}. Pass that Law along with it, in Python."
        )
    return built_in


def interval(values: Any) -> dict[str, float]:
    """The mean, SD and 95 % interval of draws."""
    low, high = np.quantile(values, [0.025, 0.975]).tolist()
    return {"mean": float(np.mean(values)), "sd": float(np.std(values, ddof=1)), "low": low, "high": high}


def estimates_of(posterior: Posterior) -> dict[str, Estimate]:
    return {name: Estimate(**row) for name, row in posterior.parameters.to_dict("index").items()}


def describe(row: Mapping[str, Any]) -> str:
    """A row of ``Posterior.parameters`` in words, with no more digits than its interval earns."""
    if not row.get("identified", True):
        return NOT_IDENTIFIED
    return with_interval(row["mean"], row["low"], row["high"], "95 %: ")


def make_posterior(
    samples: "Samples",
    facts: Mapping[str, Any],
    undetermined: Sequence[str],
    warnings: Sequence[ResultWarning],
) -> Posterior:
    """Join a sampler's output to what is known about the model."""
    chains, draws = next(iter(samples.draws.values())).shape
    index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
    info = {
        **facts,
        "converged": samples.converged,
        "r_hat": samples.r_hat,
        "ess": samples.ess,
        "steps": samples.steps,
        "walkers": samples.walkers,
        "not_identified": list(undetermined),
    }
    if not samples.converged:
        message = (
            f"Not converged after {samples.steps:,} steps (largest R-hat {max(samples.r_hat.values()):.3f}, "
            f"smallest ESS {min(samples.ess.values()):,.0f}). Do not use these numbers. "
            "Raise `max_steps`, or fit a simpler `law`."
        )
        warnings = [ResultWarning(code="not_converged", message=message), *warnings]
    frame = pd.DataFrame({name: values.ravel() for name, values in samples.draws.items()}, index)
    return Posterior(frame, jsonable(info), list(warnings))
