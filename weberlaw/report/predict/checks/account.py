"""What is told of every check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

Z_95 = 1.96


@dataclass(frozen=True, eq=False)
class CheckAccount:
    title: str
    criteria: dict[str, bool]  # each condition in words, and whether it held
    numbers: dict[str, Any]  # the check's own entries in summary.json
    draw: Callable[[], Figure]
    findings: Sequence[str] = ()  # remarks that decide nothing

    def summary(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "passed": all(self.criteria.values()),
            "criteria": self.criteria,
            "findings": self.findings,
            **self.numbers,
        }
