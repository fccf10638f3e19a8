"""Versions of the package and of what it stores."""

from weberlaw.core.errors import InputError

__version__ = "0.1.0"

FORMAT_VERSION = 1


def check_format(name: str, version: float) -> None:
    """Refuse a stored file that a later release wrote in a format unknown to this one."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: it has format version {version:g}, and weberlaw {__version__} reads up to "
            f"{FORMAT_VERSION}. Upgrade weberlaw."
        )
