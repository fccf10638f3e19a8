"""Doses and counts as people write them: with units, as dilutions, by a solvent's name, or as ticks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.core.errors import to_paste
from weberlaw.formats.sheet import DataSheet, Tally, folded
from weberlaw.formats.table import MISSING, key

TICKS = ("x", "✓", "✔", "√", "y", "yes", "true", "|")
_NO_TICKS = ("", "0", "-", "n", "no", "false")
_LARGEST = 1e15
_MOST_NOTED = 30
_SOLVENTS = re.compile(
    r"(n?hexane?|n?pentane?|dcm|dichloromethane|acetone?|ethanol|etoh|methanol|water|solvent|control|ctrl|blank"
    r"|none|only)+"
)
_UNDILUTED = ("neat", "pure", "undiluted", "stock")
_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "mc": -6, "m": -3, "": 0}
_UNIT = re.compile(r"(?P<prefix>mc|[fpnuμm]?)(?P<base>(?:g|mol|l|m)(?: ?/.+)?)")
_IN_NAME = re.compile(r"(?<![^\W_])(?:[fpnuμm](?:g|mol|l)|[pnuμ]m)(?: ?/ ?\w+)?(?![^\W_])")
_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?"
_AMOUNT = re.compile(rf"(?P<number>{_DIGITS}) ?(?P<unit>(?:[^\W\d]|[%×])[^()]*)?")
_DILUTION = re.compile(r"(\d+) ?(?::|/|in) ?(\d{1,3}(?:[ .,]\d{3})+|\d+)")
_POWER_OF_TEN = re.compile(r"(?:([\d.,]+) ?[x×*] ?)?10(?:\^\(?|\*\*|(?=-\d$))([-+]?\d{1,2})\)?")
_THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
_PLAIN = r"^\s*([-+]?[\d.,]+([eE][-+]?\d+)?|NA|)\s*$"


class _Amount(NamedTuple):
    value: float
    unit: str = ""


def _tidy(text: str) -> str:
    return folded(re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)).replace("−", "-")


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_DIGITS, folded(text)))


def states_a_dose(text: str) -> bool:
    """Whether a text is a dose by its unit, or a dilution by a power of ten."""
    amount = _AMOUNT.fullmatch(_tidy(text))
    return bool(re.fullmatch(r"1 ?[:/] ?10+", text) or (amount and _IN_NAME.fullmatch(amount["unit"] or "")))


def unit_in(name: str) -> str:
    """The unit of dose that a column's name states."""
    found = _IN_NAME.search(unicodedata.normalize("NFKC", name).casefold())
    return found[0] if found else ""


def doses(sheet: DataSheet, columns: Sequence[int]) -> list[np.ndarray]:
    """These columns in one unit: the first that a name states, or else that of most cells."""
    table = sheet.table
    in_names = [unit_in(table.names[column]) for column in columns]
    if (
        not sheet.has("unit")
        and len(set(in_names) - {""}) < 2
        and all(_is_plain(sheet, one) for one in columns)
    ):
        found = [table.numbers(column) for column in columns]
    else:
        found = _in_one_unit(sheet, columns, in_names)
    for column, values in zip(columns, found, strict=True):
        table.refuse(column, (values < 0) | (values > _LARGEST), "is no amount of pheromone. Give 0 or more.")
        tally = sheet.tally(column)
        if "dilution" in key(table.names[column]) and (values > 1).any():
            _invert(sheet, column, values)
        if len(tally.texts) <= _MOST_NOTED and column not in table.codes:
            sheet.note(column, map(_in_words, values[np.unique(tally.place, return_index=True)[1]]))
    return found


def _in_words(value: float, unit: str = "") -> str:
    return "unknown" if np.isnan(value) else f"{value:g} {unit}".strip()


def _invert(sheet: DataSheet, column: int, values: np.ndarray) -> None:
    """A dilution of 100 is a dose of 1/100."""
    table = sheet.table
    problem = "is a fraction among factors of dilution. Write each as a ratio, such as 1:100."
    table.refuse(column, (values > 0) & (values < 1), problem)
    np.divide(1, values, out=values, where=values > 0)
    table.codes.pop(column, None)
    table.warn(
        "coding_assumed", f"in {table.name(column)!r}, a dilution such as 100 was read as a dose of 1/100."
    )


def _is_plain(sheet: DataSheet, column: int) -> bool:
    """Whether a column holds only numbers that can be read in one way."""
    cells = sheet.table.columns[column]
    if sheet.stated(column, _tidy, is_number, claim=False):
        return False
    if not pa.types.is_string(cells.type):
        return True
    texts = pa.array(sheet.tally(column).texts, pa.string())
    if not pc.all(pc.match_substring_regex(texts, _PLAIN)).as_py():
        return False
    with_mark = texts.filter(pc.match_substring_regex(texts, "[.,]"))
    return not pc.all(pc.match_substring_regex(with_mark, f"^{_THOUSANDS}$")).as_py()


def _in_one_unit(sheet: DataSheet, columns: Sequence[int], in_names: list[str]) -> list[np.ndarray]:
    table = sheet.table
    tallies = [_with_units(sheet, column) for column in columns]
    parsed = [_parse(sheet, column, tally) for column, tally in zip(columns, tallies, strict=True)]
    units: Counter[str] = Counter()
    for amounts, tally, in_name in zip(parsed, tallies, in_names, strict=True):
        amounts[:] = [one._replace(unit=one.unit or in_name) for one in amounts]
        for amount, rows in zip(amounts, tally.rows, strict=True):
            if amount.unit and amount.value > 0:
                units[amount.unit] += rows
    common = next(filter(None, in_names), None) or max(sorted(units), key=units.__getitem__, default="")
    found = []
    for column, amounts, tally in zip(columns, parsed, tallies, strict=True):
        values = [_converted(amount, common, assume=len(units) < 2) for amount in amounts]
        problem = f"cannot be put in {common}, as the other doses are. Write all in one unit."
        table.refuse(column, tally.each_row((value is None for value in values), bool), problem)
        found.append(tally.each_row(values))
        if len(values) <= _MOST_NOTED:
            sheet.note(column, [_in_words(value or 0, common) for value in values], tally)
    return found


def _with_units(sheet: DataSheet, column: int) -> Tally:
    """A column's tally, where each number is followed by its row's cell in the column of units."""
    tally = sheet.tally(column)
    if not sheet.has("unit"):
        return tally
    units = sheet.tally(sheet.need("unit"))
    both = tally.place.astype(np.int64) * len(units.texts) + units.place
    pairs, place, rows = np.unique(both, return_inverse=True, return_counts=True)
    cells = [
        (tally.texts[i], units.texts[k]) for i, k in zip(*np.divmod(pairs, len(units.texts)), strict=True)
    ]
    return Tally([f"{text} {unit}".strip() if is_number(text) else text for text, unit in cells], rows, place)


def _converted(amount: _Amount, unit: str, assume: bool) -> float | None:
    """None if the units are of different kinds. With ``assume``, a bare number has the common unit."""
    if not amount.value > 0 or amount.unit == unit or (assume and not amount.unit):
        return amount.value
    own = _UNIT.fullmatch(amount.unit)
    wanted = _UNIT.fullmatch(unit)
    if not own or not wanted or key(own["base"]) != key(wanted["base"]):
        return None
    return float(f"{amount.value * 10.0 ** (_POWERS[own['prefix']] - _POWERS[wanted['prefix']]):.12g}")


def _parse(sheet: DataSheet, column: int, tally: Tally) -> list[_Amount]:
    stated = sheet.stated(column, _tidy, is_number)
    texts = list(map(_tidy, tally.texts))
    numbers = [found["number"] for found in map(_AMOUNT.fullmatch, texts) if found]
    mark = _decimal_mark(numbers, sheet.table.delimiter)
    amounts = []
    for i, text in enumerate(texts):
        first, _, unit = text.partition(" ")
        if text in stated or (first in stated and sheet.has("unit")):
            meant = stated.get(text) or stated[first]
            amounts.append(
                _Amount(_number(meant, _decimal_mark([meant], ",") or "."), "" if text in stated else unit)
            )
            continue
        try:
            amounts.append(_amount(text, mark))
        except ValueError:
            code = tally.texts[i].partition(" ")[0] if sheet.has("unit") else tally.texts[i]
            if (digits := re.match(rf"{_THOUSANDS}(?!\d)", text)) and mark is None:
                problem = "could have a decimal or a thousands mark"
                example = re.sub("[.,]", "", digits[0])
            else:
                problem = "is not a number"
                example = "0"
            remedy = f"Correct it, or give its value, as in {to_paste('codes', {code: example})}."
            raise sheet.table.fault(np.argmax(tally.place == i), column, f"{problem}. {remedy}") from None
    return amounts


def _decimal_mark(numbers: list[str], delimiter: str) -> str | None:
    """The mark that a column's numbers show. None where 1.000 could be one or a thousand."""
    marked = [number for number in numbers if re.search("[.,]", number)]
    sure = [number for number in marked if not re.fullmatch(rf"{_THOUSANDS}([.,]\d{{3}})*", number)]
    if sure:
        return re.findall("[.,]", sure[0])[-1]
    # A program that writes 10 beside 1.125 would not write 1.500.
    padded = len(marked) < len(numbers) and any(number.endswith("0") for number in marked)
    return None if padded or delimiter == ";" or "," in "".join(marked) else "."


def _number(text: str, mark: str | None) -> float:
    text = re.sub("[ '’]", "", text)
    if mark is None and re.search("[.,]", text):
        raise ValueError(text)
    group = "." if mark == "," else ","
    if group in text and not re.fullmatch(rf"[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?", text):
        raise ValueError(text)
    return float(text.replace(group, "").replace(",", "."))


def _amount(text: str, mark: str | None) -> _Amount:
    if _SOLVENTS.fullmatch(key(text).removeprefix("0")):
        return _Amount(0)
    if text in MISSING:
        return _Amount(np.nan)
    if text in _UNDILUTED:
        return _Amount(1, "of the stock")
    if (ratio := _DILUTION.fullmatch(text)) and (whole := int(key(ratio[2]))):
        return _Amount(int(ratio[1]) / whole, "of the stock")
    if power := _POWER_OF_TEN.fullmatch(text):
        return _Amount(float(f"{(power[1] or '1').replace(',', '.')}e{power[2]}"))
    if found := _AMOUNT.fullmatch(text):
        return _Amount(_number(found["number"], mark), found["unit"] or "")
    raise ValueError(text)


def are_ticks(sheet: DataSheet, column: int) -> bool:
    return set(map(folded, sheet.tally(column).texts[:20])) <= {*TICKS, *_NO_TICKS, "1", "1.0", "0.0"}


def ticks(sheet: DataSheet, column: int) -> np.ndarray:
    """1 where a column that ``are_ticks`` is ticked, and 0 elsewhere."""
    tally = sheet.tally(column)
    return tally.each_row(folded(text) in (*TICKS, "1", "1.0") for text in tally.texts)


def counts(sheet: DataSheet, column: int) -> np.ndarray:
    """A column of numbers of ants, NaN where it is empty."""
    problem = "is no count of ants. Give a whole number, 0 or more."
    if _is_plain(sheet, column):
        values = sheet.table.numbers(column)
    else:
        tally = sheet.tally(column)
        amounts = _parse(sheet, column, tally)
        sheet.table.refuse(
            column, tally.each_row((one.unit not in ("", "ants") for one in amounts), bool), problem
        )
        values = tally.each_row(one.value for one in amounts)
    sheet.table.refuse(column, (values < 0) | (values > _LARGEST) | (values > np.floor(values)), problem)
    return values
