"""From a file as people save it to plain UTF-8 text."""

import codecs
import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from weberlaw.core.errors import InputError
from weberlaw.formats.workbooks import fill_merged

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_SPREADSHEET_BYTES = 500_000_000
_SCAN_BYTES = 1 << 18

# How files start.
ZIP = b"PK\x03\x04"
PARQUET = b"PAR1"

PICKLED = (
    "a pickle, which can run code when opened. Export CSV or HDF5 instead: trajectories.h5 or the CSV from "
    "idtracker.ai, and CSV from DeepLabCut or pandas."
)

# Files that hold tracks in a form that is not read: how they start, and what to give instead.
_OTHER_KINDS = {
    rb"\x80[\x02-\x05]": PICKLED,
    rb"\xd0\xcf\x11\xe0": "an old Excel (.xls) file. Save it as .xlsx or CSV.",
    rb"SQLite format 3": "an SQLite database. From FastTrack, give the tracking.txt beside it; else export CSV.",
    rb"(?s)\s*<.{0,300}<(Tracks|TrackMate)\b": "TrackMate's XML. Export its Spots table as CSV, and give that.",
    rb"\s*<[?!A-Za-z][^\n,;\t]*>\s*<": "XML or HTML. Export the table as CSV.",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Export the table as CSV.",
    rb"MTrackJ [\d.]+ Data File": "MTrackJ's own .mdf file. Press Measure in MTrackJ, and save the Points table.",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class PlainText(NamedTuple):
    """UTF-8 with LF line ends, from byte ``start`` on. A file that is already so stays on the disk.

    ``size``, ``line_ends`` and ``has_quotes`` are those of the whole content.
    """

    content: bytes | Path
    size: int
    line_ends: int
    has_quotes: bool
    start: int = 0

    @classmethod
    def of(cls, text: bytes) -> "PlainText":
        return cls(text, len(text), text.count(b"\n"), b'"' in text)

    def open(self) -> pa.NativeFile:
        content = self.content
        file = pa.BufferReader(content) if isinstance(content, bytes) else pa.OSFile(os.fsencode(content))
        file.seek(self.start)
        return file

    def read(self, size: int | None = None) -> bytes:
        with self.open() as file:
            return file.read(size)

    def last(self, size: int) -> bytes:
        return self._replace(start=max(self.start, self.size - size)).read()


def read_utf8(path: Path) -> tuple[PlainText, bool]:
    """The file's text, unpacked and re-encoded where it must be, and whether its code page is a guess."""
    check_size(path, path.stat().st_size)
    start = first_bytes(path)
    _refuse_other_kinds(path, start)
    if not start.startswith(codecs.BOM_UTF8) and (text := _as_it_is(path)):
        return text, False
    data = _gunzip(path) if start.startswith(b"\x1f\x8b") else path.read_bytes()
    _refuse_other_kinds(path, data)
    data, guessed = _recode(path, data)
    if b"\0" in data[:4096]:
        raise InputError(f"{path}: not a table that weberlaw reads. Save it as CSV, xlsx or Parquet.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return PlainText.of(data), guessed


def _as_it_is(path: Path) -> PlainText | None:
    """None for a file that is not plain text yet."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    line_ends = 0
    has_quotes = False
    with path.open("rb") as file, suppress(UnicodeDecodeError):
        while block := file.read(_SCAN_BYTES):
            if b"\r" in block or b"\0" in block:
                return None
            decoder.decode(block)
            line_ends += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            has_quotes |= b'"' in block
        decoder.decode(b"", final=True)
        return PlainText(path, file.tell(), line_ends, has_quotes)
    return None


def first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its kind."""
    with path.open("rb") as file:
        return file.read(2000)


def _refuse_other_kinds(path: Path, data: bytes) -> None:
    start = data[:2000].removeprefix(codecs.BOM_UTF8)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, start):
            raise InputError(f"{path}: it is {kind}")


def check_size(path: Path, size: int, limit: int = MAX_UNPACKED_BYTES) -> None:
    """Refuse a file that unpacks to more than the limit."""
    if size > limit:
        raise InputError(f"{path}: it unpacks to more than {limit / 1e9:g} GB. Split it into trials.")


def _gunzip(path: Path) -> bytes:
    try:
        with gzip.open(path) as file:
            # Measured first, so that a file past the limit is refused without being held in memory.
            check_size(path, file.seek(MAX_UNPACKED_BYTES + 1))
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}). Copy or pack it again.") from error


def _recode(path: Path, data: bytes) -> tuple[bytes, bool]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head[1::2].count(0) > 0.4 * len(head):
        encoding = "utf-16-le"
    elif encoding is None and head[::2].count(0) > 0.4 * len(head):
        encoding = "utf-16-be"
    elif encoding is None and data.isascii():
        return data, False
    try:
        return data.decode(encoding or "utf-8").encode(), False
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: its {encoding} text is damaged. Save it again as UTF-8.") from error
    # Every Windows code page spells numbers alike, and distinct names stay distinct under this one.
    return data.decode("cp1252", errors="backslashreplace").encode(), True


def read_sheets(path: Path, only: str | None = None) -> dict[str, PlainText]:
    """Each filled sheet of an xlsx file, or only the one of that name, as CSV."""
    import openpyxl

    sheets = {}
    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file:
            check_size(path, sum(entry.file_size for entry in archive.infolist()), MAX_SPREADSHEET_BYTES)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            if only is not None and only not in book.sheetnames:
                choices = ", ".join(book.sheetnames)
                raise InputError(f"{path}: it has no sheet {only!r}. For `table`, choose from {choices}.")
            for sheet in book.worksheets if only is None else [book[only]]:
                sheet.reset_dimensions()  # other programs often record them wrongly
                rows = list(map(list, sheet.iter_rows(values_only=True)))
                fill_merged(archive, sheet.title, rows)
                if any(cell is not None for row in rows for cell in row):
                    sheets[sheet.title] = PlainText.of(_as_csv(rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path}: not a readable xlsx file ({error}). Save the table as CSV.") from error
    if not sheets:
        raise InputError(f"{path}: it has no filled sheet. Save the table again.")
    return sheets


def _as_csv(rows: list[list[object]]) -> bytes:
    width = max(map(len, rows))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([*row, *[None] * (width - len(row))] for row in rows)
    return text.getvalue().encode()
