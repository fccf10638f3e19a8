"""The ``validate`` command."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from weberlaw.core.errors import InputError, require_whole
from weberlaw.core.files import PathLike, write_text
from weberlaw.core.folder import result_folder
from weberlaw.inference.posterior import Posterior
from weberlaw.methods.validation import arena, bridge, finite, loop, walkers
from weberlaw.report.page import render
from weberlaw.report.predict.checks import arena as arena_report
from weberlaw.report.predict.checks import bridge as bridge_report
from weberlaw.report.predict.checks import finite as finite_report
from weberlaw.report.predict.checks import loop as loop_report
from weberlaw.report.predict.checks import walkers as walkers_report
from weberlaw.report.predict.checks.account import CheckAccount
from weberlaw.report.style import embedded, save_png
from weberlaw.workflows.infer.demo import PLANTED, film_and_measure

CheckName = Literal["walkers", "finite", "bridge", "arena", "loop"]
CHECKS = get_args(CheckName)


@dataclass(frozen=True, repr=False)
class Validation:
    """The result of ``validate``.

    Attributes
    ----------
    summary : dict
        The content of summary.json. Under ``checks``, each has its ``title``, ``passed``, ``criteria``,
        ``findings`` and measured figures.
    passed : bool
        Whether every check that ran did.

    Examples
    --------
    >>> list(wl.validate(only=["walkers"]).summary["checks"])
    ['walkers']
    """

    summary: dict[str, Any]

    @property
    def passed(self) -> bool:
        """Whether every check that ran did."""
        return self.summary["passed"]

    def __repr__(self) -> str:
        lines = []
        for check in self.summary["checks"].values():
            lines.append(f"{'PASS' if check['passed'] else 'FAIL'}  {check['title']}")
            lines += [
                f"  {'ok    ' if held else 'FAILED'} {text}" for text, held in check["criteria"].items()
            ]
            lines += [f"  note   {text}" for text in check["findings"]]
        return "\n".join(lines)


def validate(
    out: PathLike | None = None,
    *,
    only: Sequence[CheckName] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Validation:
    """Set the theory's predictions against simulated ants.

    Parameters
    ----------
    out : path, optional
        Folder for report.html, a figure for each check, and summary.json.
    only : sequence of {"walkers", "finite", "bridge", "arena", "loop"}, optional
        The checks to run. By default all, which takes a minute or two.
    seed : int, default 0
        Of all randomness.
    jobs : int, optional
        Local processes. By default one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to run on instead.

    Returns
    -------
    Validation

    Examples
    --------
    >>> wl.validate(only=["walkers"]).passed
    True
    """
    names: list[Any] = list(dict.fromkeys([only] if isinstance(only, str) else only or CHECKS))
    require_whole("`seed`", seed, 0)
    require_whole("`jobs`", 1 if jobs is None else jobs, 1)
    if unknown := [name for name in names if name not in CHECKS]:
        raise InputError(f"`only`: there is no check {unknown[0]!r}. Choose from {', '.join(CHECKS)}.")
    with result_folder(
        "validate", out, writes=["report.html"], may_write=[f"{name}.png" for name in CHECKS]
    ) as folder:
        accounts = {name: _run_check(name, seed, jobs, scheduler) for name in names}
        checks = {name: account.summary() for name, account in accounts.items()}
        passed = all(check["passed"] for check in checks.values())
        figures = {name: account.draw() for name, account in accounts.items()} if folder else {}
        pictures = {name: embedded(figure) for name, figure in figures.items()}
        for name, figure in figures.items():
            save_png(figure, folder / f"{name}.png")
        summary = folder.summarise(
            {"checks": names}, [], seed=seed, simulated=True, passed=passed, checks=checks
        )
        if folder:
            write_text(folder / "report.html", render("validation.html", summary=summary, figures=pictures))
    return Validation(summary)


def _run_check(name: CheckName, seed: int, jobs: int | None, scheduler: Any) -> CheckAccount:
    match name:
        case "walkers":
            return walkers_report.account(walkers.judge(walkers.measure(seed)))
        case "finite":
            return finite_report.account(finite.judge(finite.measure(seed)))
        case "bridge":
            return bridge_report.account(bridge.judge(bridge.measure(seed, jobs, scheduler)))
        case "arena":
            return arena_report.account(arena.judge(arena.measure(seed, jobs, scheduler)))
        case "loop":
            return loop_report.account(loop.judge(posterior_from_film(seed), PLANTED))


def posterior_from_film(seed: int) -> Posterior:
    """Put the demo's ants through the same steps as a user's video."""
    with tempfile.TemporaryDirectory() as folder:
        (trial,) = film_and_measure(Path(folder, "simulated.mp4"), seed)
    assert trial.turns  # a trial without events is refused before
    return loop.recover(trial.turns.events, seed)
