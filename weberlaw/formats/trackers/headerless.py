"""Tables without a header, which are known only if their numbers fit one format and no other."""

import configparser
from pathlib import Path

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.formats.table import Table
from weberlaw.formats.trackers.motion import sample

_TOXTRAC = ("Frame", "Arena", "Track", "Pos. X (px)", "Pos. Y (px)")
_TOXTRAC_WIDTHS = (6, 11)  # the wider has a box before the label
_TOXTRAC_LABELS = (0, 1, 2, 3)
_MOT = ("frame", "id", "bb_left", "bb_top", "bb_width", "bb_height", "flag")
_MOT_WIDTHS = range(6, 11)
_MOST_ELONGATED_BOX = 10
_SAMPLE_ROWS = 2000


def name_columns(table: Table) -> None:
    """Give the columns the names that their format has for them."""
    try:
        some_rows = table.of_rows(sample(len(table.lines), _SAMPLE_ROWS))
        numbers = np.column_stack([some_rows.numbers(column) for column in range(len(table.names))])
    except InputError:
        raise no_header(table) from None
    if len(table.names) > 1 and np.isnan(numbers[:, -1]).all():  # each row ends in a delimiter
        numbers = numbers[:, :-1]
        del table.names[-1], table.columns[-1]
    numbers = numbers[np.isfinite(numbers[:, :6]).all(axis=1)]
    if not len(numbers):
        raise no_header(table)
    if _is_toxtrac(numbers):
        table.names = [*_TOXTRAC, *table.names[len(_TOXTRAC) : -1], "Label"]
    elif _is_yolo(numbers):
        raise InputError(
            f"{table.source}: it has no header and no frames: these are YOLO's labels, a class and a box in shares "
            "of the picture. Export the tracks in MOTChallenge's format, or as a table of frame, id, x and y."
        )
    elif _is_mot(numbers):
        table.names = [*_MOT[: len(table.names)], *table.names[len(_MOT) :]]
        if len(table.names) < len(_MOT):
            table.warn(
                "format_assumed",
                "it has no header, and was read as frame, id and a box's left, top, width and height. "
                "If it is not that, give the columns by position, as in `columns` x=3.",
            )
    else:
        raise no_header(table)


def no_header(table: Table) -> InputError:
    first_row = ", ".join(table.text(0, column)[:12] for column in range(min(len(table.names), 12)))
    return InputError(
        f"{table.source}: it has no header, and its first row is {first_row}. Give its columns by position, as in "
        "`columns` frame=1 `columns` x=2 `columns` y=3, with id or time if it has them; or add a row that names them."
    )


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == np.rint(numbers)).all())


def _is_toxtrac(numbers: np.ndarray) -> bool:
    if (
        numbers.shape[1] not in _TOXTRAC_WIDTHS
        or not _are_whole(numbers[:, :3])
        or (numbers[:, :3] < 0).any()
    ):
        return False
    arenas, tracks = (len(np.unique(numbers[:, column])) for column in (1, 2))
    labels = numbers[:, -1]
    repeats = 2 * arenas * tracks <= len(numbers) or len(numbers) < 10  # a column of x would not repeat
    return bool(np.isin(labels, _TOXTRAC_LABELS).all() and labels.any()) and repeats


def _is_yolo(numbers: np.ndarray) -> bool:
    box = numbers[:, 1:5]
    return (
        box.shape[1] == 4
        and _are_whole(numbers[:, 0])
        and bool(((box > 0) & (box <= 1)).all())
        and box.min() < 1
    )


def _is_mot(numbers: np.ndarray) -> bool:
    if numbers.shape[1] not in _MOT_WIDTHS or not _are_whole(numbers[:, :2]):
        return False
    corner = numbers[:, 2:4]
    size = numbers[:, 4:6]
    if (size <= 0).any():
        return False
    box_shaped = np.median(size.max(axis=1) / size.min(axis=1)) < _MOST_ELONGATED_BOX
    second_point = ((size - corner).std(axis=0) < corner.std(axis=0) / 2).all()  # it moves with the first
    flagged = (
        numbers.shape[1] < len(_MOT) or (np.abs(numbers[:, 6]) <= 1).all() or (numbers[:, -1] == -1).all()
    )
    return bool(box_shaped and flagged and not second_point)


def sidecars(path: Path) -> list[Path]:
    """Files beside a table that reading it may consult."""
    folder = path.absolute().parent
    near = (folder, folder.parent) if folder.name == "gt" else (folder,)
    return [place / "seqinfo.ini" for place in near if (place / "seqinfo.ini").is_file()]


def mot_rate(path: Path) -> float | None:
    """The frame rate in a MOTChallenge sequence's seqinfo.ini."""
    for file in sidecars(path):
        try:
            info = configparser.ConfigParser(interpolation=None)
            info.read_string(file.read_text(encoding="utf-8-sig", errors="replace"))
            return info.getfloat("Sequence", "frameRate", fallback=None)
        except (configparser.Error, ValueError) as error:
            raise InputError(
                f"{file}: its frameRate cannot be read. Correct the file, or remove it."
            ) from error
    return None
