"""Columns of words with two meanings, such as left and right. A column's words are judged together."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, NoReturn

import numpy as np

from weberlaw.core.errors import to_paste
from weberlaw.formats.sheet import EMPTY, DataSheet
from weberlaw.formats.table import key

UNDECIDED = "undecided"
_NO_DECISION = (
    "na nan null none neither undecided nochoice nodecision nc nd x u ? - uturn back turnedback returned timeout "
    "noresponse nr"
)


def spelling(text: str) -> str:
    """A word without its case and punctuation. A number keeps its sign and fraction, but 1.0 is 1. Symbols stay."""
    text = unicodedata.normalize("NFKC", text).strip().replace("\ufe0f", "")
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?", text):
        return re.sub(r"[.,]0*$", "", text)
    return key(text) or re.sub("[-–—−]+", "-", text)


class Coding(NamedTuple):
    """Two ``meanings``, and the words for them.

    Each of the ``families`` has words for the first and for the second; a column should keep to one family.
    The words of ``pairs`` could mean other things, and count only beside their partner. ``others`` has the
    words for each further meaning. The first of those is that of an empty cell.
    """

    meanings: tuple[str, str]
    families: tuple[tuple[str, str], ...]
    others: Mapping[str, str]
    problem: str
    pairs: tuple[tuple[str, str], ...] = ()

    def known(self, present: set[str]) -> dict[str, str]:
        """The meaning of every word that it knows, in a column that has these."""
        known = {word: meaning for meaning, words in self.others.items() for word in words.split()}
        known[""] = next(iter(self.others))
        for both in [*self.families, *(pair for pair in self.pairs if set(pair) <= present)]:
            known |= {
                word: meaning
                for meaning, words in zip(self.meanings, both, strict=True)
                for word in words.split()
            }
        return known

    def meant_by(self, text: str) -> str | None:
        """The meaning that a user states. A digit never states a side."""
        word = spelling(text)
        if word.isdigit() and self.meanings == SIDES.meanings:
            return None
        return word if word in self.others else self.known(set()).get(word)

    def family_of(self, word: str) -> int:
        return next((i for i, both in enumerate(self.families) if word in " ".join(both).split()), 0)


SIDES = Coding(
    ("left", "right"),
    (
        ("left l leftarm links gauche izquierda ←", "right r rightarm rechts droite derecha →"),
        ("0", "1"),
    ),
    {UNDECIDED: _NO_DECISION},
    "is neither left nor right",
)
MARKED_SIDES = SIDES._replace(
    others={"unknown": _NO_DECISION, "none": "none neither no control solvent blank", "both": "both"}
)
FOLLOWING = Coding(
    ("yes", "no"),
    (
        (
            "yes y true correct followed wahr vrai ja oui ✓ ✔ ✅ ☑ √",
            "no n false incorrect wrong notfollowed falsch faux nein non ✗ ✘ ✕ ✖ × ❌",
        ),
        ("1", "0"),
        ("pheromone marked treated treatment trail", "control solvent unmarked untreated blank hexane"),
    ),
    {UNDECIDED: _NO_DECISION},
    "says neither that the ant followed nor that it did not",
    pairs=(("t", "f"), ("c", "i"), ("right", "wrong")),
)


def words_of(sheet: DataSheet, column: int) -> list[str]:
    """The ``spelling`` of each text of a column's tally."""
    return list(map(spelling, sheet.tally(column).texts))


def share_coded(sheet: DataSheet, column: int, coding: Coding) -> float:
    """The share of a column's filled cells that have a word, and not a digit, for one of the two meanings."""
    tally = sheet.tally(column)
    known = coding.known(set(map(spelling, tally.texts[:50])))
    stated = {
        word: coding.meant_by(text)
        for word, text in sheet.stated(column, spelling, coding.meant_by, False).items()
    }
    meaning_of = {word: meaning for word, meaning in known.items() if not word.isdigit()} | stated
    return tally.share(lambda text: meaning_of.get(spelling(text)) in coding.meanings)


class Coded(NamedTuple):
    """The meaning of each distinct text, and each row's place among those."""

    meanings: list[str]
    place: np.ndarray
    coding: Coding

    def means(self, meaning: str) -> np.ndarray:
        return np.array([one == meaning for one in self.meanings], bool)[self.place]

    def first(self) -> np.ndarray:
        """1 for the first meaning, 0 for the second, and NaN for any other."""
        values = dict(zip(self.coding.meanings, (1.0, 0.0), strict=True))
        return np.array([values.get(one, np.nan) for one in self.meanings])[self.place]


def coded(sheet: DataSheet, column: int, coding: Coding) -> Coded:
    """What each cell means. Where the column's words leave that in doubt, the user is asked."""
    tally = sheet.tally(column)
    words = words_of(sheet, column)
    stated = sheet.stated(column, spelling, coding.meant_by)
    known = coding.known(set(words)) | {word: str(coding.meant_by(text)) for word, text in stated.items()}
    found = {word: known.get(word) for word in words}
    guessed = [word for word in found if word not in stated]
    if unknown := [word for word in guessed if found[word] is None]:
        _ask(sheet, column, coding, found, unknown, coding.problem)
    decided = [word for word in guessed if found[word] in coding.meanings]
    digits = [word for word in decided if word.isdigit()]
    if digits and len(digits) < len(decided):
        _ask(sheet, column, coding, found, digits, f"stands among {' and '.join(coding.meanings)}")
    outcomes = set(found.values()) & set(coding.meanings)
    if len(outcomes) == 1 and decided and outcomes & {found[word] for word in stated}:
        _ask(sheet, column, coding, found, decided, "would mean the same as the code that was given")
    for meaning in outcomes:
        alike = [word for word in decided if found[word] == meaning]
        in_full = [
            word for word in alike if not any(other != word and other.startswith(word) for other in alike)
        ]
        if len(in_full) > 1 and (len(outcomes) == 1 or len(set(map(coding.family_of, alike))) > 1):
            _ask(
                sheet,
                column,
                coding,
                found,
                in_full[1:],
                f"would mean {meaning}, and so would {in_full[0]!r}",
            )
    undecided = [word for word in guessed if found[word] == UNDECIDED]
    if len(outcomes) == 1 and undecided:
        (lacking,) = set(coding.meanings) - outcomes
        _ask(
            sheet, column, coding, found, undecided, f"would mean undecided, and then no cell says {lacking}"
        )
    meanings = [str(found[word]) for word in words]
    sheet.note(column, meanings)
    return Coded(meanings, tally.place, coding)


def _ask(
    sheet: DataSheet,
    column: int,
    coding: Coding,
    found: Mapping[str, str | None],
    doubted: list[str],
    problem: str,
) -> NoReturn:
    """The example gives the doubted words the meanings that no other word has."""
    tally = sheet.tally(column)
    words = words_of(sheet, column)
    taken = {meaning for word, meaning in found.items() if word not in set(doubted[:20])}
    free = [meaning for meaning in coding.meanings if meaning not in taken]
    texts = [tally.texts[words.index(word)] or EMPTY for word in doubted[:3]]
    example = dict(zip(texts, [*free, *[next(iter(coding.others))] * 3], strict=False))
    raise sheet.table.fault(
        np.argmax(tally.place == words.index(doubted[0])),
        column,
        f"{problem}. Correct it, or say what it means ({', '.join([*coding.meanings, *coding.others])}), "
        f"as in {to_paste('codes', example)}.",
    )
