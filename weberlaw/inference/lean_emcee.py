"""emcee without ``scipy.stats``, which it imports for one move that we do not use. That takes a third of a second."""

import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

_STATS = "scipy.stats"


def _gaussian_kde(*arguments: Any, **keywords: Any) -> Any:
    """Keeps that move working for whoever else uses emcee in this process."""
    return import_module(_STATS).gaussian_kde(*arguments, **keywords)


def _import_emcee() -> Any:
    if _STATS not in sys.modules:
        stand_in = ModuleType(_STATS)
        vars(stand_in)["gaussian_kde"] = _gaussian_kde
        sys.modules[_STATS] = stand_in
        try:
            with suppress(ImportError):  # a later emcee may need more than the stand-in has
                import_module("emcee")
        finally:
            del sys.modules[_STATS]
    return import_module("emcee")


emcee = _import_emcee()
