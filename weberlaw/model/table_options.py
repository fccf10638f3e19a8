"""What a user says of a table of events, choices or passages."""

from collections.abc import Mapping

from weberlaw.core.errors import InputError
from weberlaw.model.declaration import Settings, declared, setting


def _mapping(name: str, value: object) -> None:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary, not {value!r}.")


@declared
class TableOptions(Settings):
    """How a table is read, where its content does not say or says it wrongly.

    Parameters
    ----------
    {settings}
    """

    columns: Mapping[str, str | int | None] = setting(
        dict,
        "The column that plays a role: its name, its position from 1, or none if no column does.",
        check=_mapping,
        flag="column",
        placeholder="ROLE=NAME",
    )
    codes: Mapping[str, str | float] = setting(
        dict,
        "What a word in the cells means, as in A=left or hexane=0. COLUMN:WORD limits that to one column.",
        check=_mapping,
        flag="code",
        placeholder="WORD=MEANING",
    )
    table: str | None = setting(None, "The one sheet of a workbook to read.", placeholder="NAME")
