"""The ``validate`` command."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from weberlaw.core.errors import InputError, log_warnings, require_whole
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    earlier_files,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
    write_text,
)
from weberlaw.report.page import render
from weberlaw.report.predict.checks.verdict import Verdict
from weberlaw.report.style import embedded, save_png
from weberlaw.workflows.predict.checks import arena, bridge, finite, loop, walkers

CHECKS: dict[str, Any] = {
    "walkers": walkers,
    "finite": finite,
    "bridge": bridge,
    "arena": arena,
    "loop": loop,
}


CheckName = Literal["walkers", "finite", "bridge", "arena", "loop"]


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


@locks_out_folder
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
    names: list[str] = list(dict.fromkeys([only] if isinstance(only, str) else only or CHECKS))
    require_whole("`seed`", seed, 0)
    require_whole("`jobs`", 1 if jobs is None else jobs, 1)
    if unknown := [name for name in names if name not in CHECKS]:
        raise InputError(f"`only`: there is no check {unknown[0]!r}. Choose from {', '.join(CHECKS)}.")
    if out is not None:
        check_outputs([Path(out) / "report.html", Path(out) / "summary.json"])
    verdicts: dict[str, Verdict] = {}
    for name in names:
        check = CHECKS[name]
        verdicts[name] = check.judge(check.measure(seed, jobs, scheduler))
    checks = {name: verdict.summary() for name, verdict in verdicts.items()}
    passed = all(verdict.passed for verdict in verdicts.values())
    summary = make_summary(
        "validate", {"checks": names}, seed, [], simulated=True, passed=passed, checks=checks
    )
    if out is not None:
        _write(Path(out), verdicts, summary)
    log_warnings(summary["warnings"])
    return Validation(summary)


def _write(folder: Path, verdicts: dict[str, Verdict], summary: dict[str, Any]) -> None:
    figures = {name: verdict.draw() for name, verdict in verdicts.items()}
    pictures = {name: embedded(figure) for name, figure in figures.items()}
    with staged_outputs(folder) as scratch:
        for name, figure in figures.items():
            save_png(figure, scratch / f"{name}.png")
        summary["warnings"] += earlier_files(folder, scratch, [f"{name}.png" for name in CHECKS])
        write_text(scratch / "report.html", render("validation.html", summary=summary, figures=pictures))
        write_summary(scratch, summary)
