"""Columns of a table of choices that have no role but look as if they should: each is a question or a warning."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from weberlaw.formats import amounts
from weberlaw.formats.choice_columns import OUTCOMES, holds_sides, topics
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.words import FOLLOWING, share_coded, spelling

_MOST_LEVELS = 12


def question_the_unused(sheet: DataSheet, is_sequence: bool) -> None:
    """Ask about an unused column that looks like a role which has none. Where the role has one, warn."""
    table = sheet.table
    for column in sheet.unused():
        if sheet.tally(column).texts == [""] or column == table.sheet_column:
            continue
        for role, doubt in _resemblances(sheet, column, is_sequence):
            if sheet.is_open(role):
                raise sheet.question(column, role, doubt)
            if role not in sheet.given and not _repeats_a_used_column(sheet, column):
                message = f"column {table.name(column)!r} {doubt}, and was not used. To use it, give"
                table.warn("column_unused", f"{message} {table.option(role, column)}.")
                break


def _repeats_a_used_column(sheet: DataSheet, column: int) -> bool:
    """Whether its values stand one for one for those of a column with a role."""
    return any(
        np.array_equal(sheet.tally(column).place, sheet.tally(one).place)
        for one in sheet.table.roles.values()
    )


def _resemblances(sheet: DataSheet, column: int, is_sequence: bool) -> Iterator[tuple[str, str]]:
    """The roles that a column could play, and why."""
    about = topics(sheet.table.names[column])
    tally = sheet.tally(column)
    if is_sequence and "direction" in about:
        return
    if holds_sides(sheet, column) or _shares_codes(sheet, column) or {"mark", "side"} <= about:
        lacks_side = not sheet.has("pheromone_side", "L")
        yield "pheromone_side" if lacks_side and sheet.has(*OUTCOMES, "branch") else "choice", "holds sides"
        return
    by_values = not (
        is_sequence or sheet.has("dose", "L") or about & {"other", "time", "trial", "number", "name", "count"}
    )
    if (
        "dose" in about
        or tally.share(amounts.states_a_dose) >= 0.5
        or (by_values and _is_a_series(sheet, column))
    ):
        if not (sheet.has("L") and about & {"left", "right"}):
            yield "dose", "looks like a dose"
    elif not sheet.has(*OUTCOMES, "branch") and share_coded(sheet, column, FOLLOWING) >= 0.5:
        yield "correct", "could say whether each ant followed"
    for role in ("colony", "treatment", *["trial"] * is_sequence):
        if role in about and len(tally.texts) > 1 and not (sheet.has(role) and about & {"?", "other"}):
            yield role, f"is named like the {role}"


def _shares_codes(sheet: DataSheet, column: int) -> bool:
    """Whether a column has the two codes of the choices or, under an unknown name, just A and B or 1 and 2."""
    if sheet.has("pheromone_side", "L") or len(sheet.tally(column).texts) > 5:
        return False
    own = set(map(spelling, sheet.tally(column).texts)) - {""}
    outcome = sheet.table.roles.get("choice", sheet.table.roles.get("branch"))
    if outcome is None:
        return own in ({"a", "b"}, {"1", "2"}) and topics(sheet.table.names[column]) <= {"?", "side", "mark"}
    return len(own) == 2 and own <= set(map(spelling, sheet.tally(outcome).texts))


def _is_a_series(sheet: DataSheet, column: int) -> bool:
    """Whether a column has a few numbers that recur and span a wide range, as doses do and as ranks do not."""
    tally = sheet.tally(column)
    numbers = [
        text.replace(",", ".") for text in tally.texts[:_MOST_LEVELS] if re.fullmatch(r"\d*[.,]?\d+", text)
    ]
    levels = np.unique([float(number) for number in numbers if float(number) > 0])
    if len(tally.texts) > _MOST_LEVELS or len(levels) < 2 or np.median(tally.rows) < 2:
        return False
    return bool(levels[-1] >= 4 * levels[0] and np.median(np.diff(levels)) != 1)


def groupings(sheet: DataSheet) -> list[int]:
    """The unused columns that sort all rows into a few groups in a way that no used column does."""
    found = []
    for column in sheet.unused():
        tally = sheet.tally(column)
        is_grouping = 1 < len(tally.texts) <= len(tally.place) / 2 and "" not in tally.texts
        if is_grouping and not _repeats_a_used_column(sheet, column):
            found.append(column)
    return found


def ants_in_each_row(sheet: DataSheet) -> np.ndarray:
    """1, or the row's count in a table that has a row for each outcome of each test."""
    table = sheet.table
    if "n" not in sheet.given:
        design = [column for role, column in table.roles.items() if role not in ("n", "ant")]
        for column in [table.roles["n"]] if sheet.has("n") else sheet.unused():
            if not _could_count(sheet, column):
                table.roles.pop("n", None)
                continue
            others = [one for one in sheet.unused() if one != column and one in groupings(sheet)]
            is_long = not sheet.has("ant") and _distinct_rows(sheet, design + others) == len(table.lines)
            about = topics(table.names[column])
            outcomes = [table.roles[role] for role in ("choice", "correct") if sheet.has(role)]
            tests = _distinct_rows(sheet, [one for one in design + others if one not in outcomes])
            if sheet.has("n") and is_long:
                break
            if "count" in about or (
                is_long and 1.5 * tests <= len(table.lines) and not about & {"other", "time"}
            ):
                raise sheet.question(column, "n", "could be the number of ants that each row stands for")
    return amounts.counts(sheet, table.roles["n"]) if sheet.has("n") else np.ones(len(table.lines))


def _could_count(sheet: DataSheet, column: int) -> bool:
    """Whether a column has whole numbers, not all 1, that do not simply number the rows."""
    tally = sheet.tally(column)
    if tally.share(lambda text: spelling(text).replace(".", "").isdigit()) < 0.9:
        return False
    numbers = tally.each_row(pd.to_numeric(pd.Series(tally.texts), errors="coerce"))
    return bool((numbers != 1).any() and (len(numbers) < 4 or (np.diff(numbers) == 1).mean() < 0.7))


def _distinct_rows(sheet: DataSheet, columns: Sequence[int]) -> int:
    places = pd.DataFrame({column: sheet.tally(column).place for column in columns})
    return max(len(places.drop_duplicates()), 1)


def warn_of_groupings(sheet: DataSheet) -> None:
    """Ants of one colony are not independent, so a column that could name colonies is pointed out."""
    table = sheet.table
    for column in groupings(sheet):
        is_text = sheet.tally(column).share(amounts.is_number) < 0.5
        role = "colony" if sheet.is_open("colony") else "treatment"
        is_other = "other" in topics(table.names[column]) or amounts.are_ticks(sheet, column)
        if (
            sheet.is_open(role)
            and (is_text or role == "colony")
            and column != table.sheet_column
            and not is_other
        ):
            table.warn(
                "column_unused",
                f"column {table.name(column)!r} sorts the rows into {len(sheet.tally(column).texts)} groups, and "
                f"was not used. If it is the {role}, give {table.option(role, column)}.",
            )
