"""One name that people have typed in several ways."""

import unicodedata
from collections.abc import Iterable

from weberlaw.core.errors import ResultWarning


def one_spelling(names: Iterable[str], source: object) -> tuple[dict[str, str], list[ResultWarning]]:
    """For each name, the first that differs from it at most in case, spacing or a last full stop, and warnings."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(
            " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip("."), []
        ).append(name)
    warnings = [
        ResultWarning(
            code="names_merged",
            message=f"{source}: {' and '.join(map(repr, spellings))} were read as one, {spellings[0]!r}. "
            "If they are not, give them names that differ in more than case.",
        )
        for spellings in alike.values()
        if len(spellings) > 1
    ]
    return {name: spellings[0] for spellings in alike.values() for name in spellings}, warnings
