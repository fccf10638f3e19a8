"""The design of an experiment, in the notation of lme4: ``treatment + temperature + (1|colony)``.

The text is parsed by the formulae package, and never evaluated.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from weberlaw.core.errors import InputError

Term: TypeAlias = tuple[str, ...]  # the columns that interact in it

_LONGEST = 500
_MOST_CROSSINGS = 6  # each doubles the terms
_HIGH_POWER = re.compile(r"\*\*(?!\s*[23](?![\d.]))")
_QUOTED = re.compile("`[^`]*`")
_LAST = "endoftheformula"
_EXAMPLE = "treatment + temperature + (1|colony)"


def name_of(term: Term) -> str:
    return ":".join(term)


@dataclass(frozen=True)
class DesignFormula:
    """The ``fixed`` terms have an effect each. Each level of a ``random`` one has an intercept of its own."""

    fixed: tuple[Term, ...] = ()
    random: tuple[Term, ...] = ()

    @classmethod
    def parse(cls, text: str) -> Self:
        """A response before a ``~`` is ignored, since the command says what is modelled."""
        model = _described(text)
        if not any(_is_intercept(term) for term in model.common_terms):
            raise _refusal(text, "the intercept cannot be left out. Drop the 0 or the −1.")
        if not all(_is_intercept(term.expr) for term in model.group_terms):
            raise _refusal(text, "only intercepts can be random. Write (1|colony), or (1|colony:treatment).")
        fixed = (_columns(text, term) for term in model.common_terms if not _is_intercept(term))
        random = (_columns(text, term.factor) for term in model.group_terms)
        return cls(tuple(sorted(_distinct(fixed), key=len)), _distinct(random))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for term in (*self.fixed, *self.random) for column in term))

    def __str__(self) -> str:
        def written(term: Term) -> str:
            return ":".join(column if column.isidentifier() else f"`{column}`" for column in term)

        terms = [*map(written, self.fixed), *(f"(1|{written(term)})" for term in self.random)]
        return " + ".join(terms) or "1"


def _described(text: str) -> Any:
    from formulae import model_description

    if len(text) > _LONGEST or text.count("*") > _MOST_CROSSINGS or _HIGH_POWER.search(text):
        raise _refusal(text[:60], "it has too many terms. Keep those that the experiment was designed for.")
    terms = text.rpartition("~")[2]
    advice = f"it is not a formula. Write it as in {_EXAMPLE}, with a name that has spaces in back quotes."
    try:
        model = model_description(terms)
        # The parser drops all from the first word that it cannot join, and so would drop a term at the end.
        is_whole = _LAST in model_description(f"{terms} + {_LAST}").var_names
    except Exception as error:  # it has no one class of error
        raise _refusal(text, advice) from error
    if not is_whole or "[" in _QUOTED.sub("", terms):
        raise _refusal(text, advice)
    return model


def _is_intercept(term: Any) -> bool:
    return bool(term.kind == "intercept")


def _columns(text: str, term: Any) -> Term:
    from formulae.terms import Variable

    for part in getattr(term, "components", [term]):
        if not isinstance(part, Variable):
            raise _refusal(
                text, f"{part.name} is not a column. Work it out in a column of its own, and name that."
            )
    return tuple(dict.fromkeys(str(part.name) for part in term.components))


def _distinct(terms: Iterable[Term]) -> tuple[Term, ...]:
    first: dict[frozenset[str], Term] = {}
    for term in terms:
        first.setdefault(frozenset(term), term)
    return tuple(first.values())


def _refusal(text: str, cause: str) -> InputError:
    return InputError(f"`effects` {text!r}: {cause}")
