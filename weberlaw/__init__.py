"""The turning law of trail-following ants, from video to colony.

The names in ``__all__`` are the public interface; the subpackages are private. Each name loads its
libraries on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from weberlaw.core.version import __version__ as __version__

if TYPE_CHECKING:
    from weberlaw.core.errors import InputError as InputError
    from weberlaw.inference.posterior import Posterior as Posterior
    from weberlaw.model.arena import Arena as Arena
    from weberlaw.model.laws import Law as Law
    from weberlaw.model.settings import Detector as Detector
    from weberlaw.model.settings import EventSettings as EventSettings
    from weberlaw.model.settings import Reader as Reader
    from weberlaw.simulation.ants import Ants as Ants
    from weberlaw.simulation.world import World as World
    from weberlaw.theory.continuation.system import System as System
    from weberlaw.workflows.analyze import analyze as analyze
    from weberlaw.workflows.bifurcation import bifurcation as bifurcation
    from weberlaw.workflows.bridges import Bridge as Bridge
    from weberlaw.workflows.demo import demo as demo
    from weberlaw.workflows.derive import derive as derive
    from weberlaw.workflows.describe import describe as describe
    from weberlaw.workflows.design import plan as plan
    from weberlaw.workflows.design import sweep as sweep
    from weberlaw.workflows.diagrams import bifurcation_diagram as bifurcation_diagram
    from weberlaw.workflows.fitting import binned_fit as binned_fit
    from weberlaw.workflows.fitting import compare as compare
    from weberlaw.workflows.fitting import fit as fit
    from weberlaw.workflows.forks import fit_choices as fit_choices
    from weberlaw.workflows.looking import overlay as overlay
    from weberlaw.workflows.looking import preview as preview
    from weberlaw.workflows.looking import scale as scale
    from weberlaw.workflows.measure import events as events
    from weberlaw.workflows.measure import pheromone_map as pheromone_map
    from weberlaw.workflows.measure import track as track
    from weberlaw.workflows.simulate import simulate as simulate
    from weberlaw.workflows.study import start_study as start_study
    from weberlaw.workflows.validate import validate as validate

_HOMES = {
    "Ants": "simulation.ants",
    "Arena": "model.arena",
    "Bridge": "workflows.bridges",
    "Detector": "model.settings",
    "EventSettings": "model.settings",
    "InputError": "core.errors",
    "Law": "model.laws",
    "Posterior": "inference.posterior",
    "Reader": "model.settings",
    "System": "theory.continuation.system",
    "World": "simulation.world",
    "analyze": "workflows.analyze",
    "bifurcation": "workflows.bifurcation",
    "bifurcation_diagram": "workflows.diagrams",
    "binned_fit": "workflows.fitting",
    "compare": "workflows.fitting",
    "demo": "workflows.demo",
    "derive": "workflows.derive",
    "describe": "workflows.describe",
    "events": "workflows.measure",
    "fit": "workflows.fitting",
    "fit_choices": "workflows.forks",
    "overlay": "workflows.looking",
    "pheromone_map": "workflows.measure",
    "plan": "workflows.design",
    "preview": "workflows.looking",
    "scale": "workflows.looking",
    "simulate": "workflows.simulate",
    "start_study": "workflows.study",
    "sweep": "workflows.design",
    "track": "workflows.measure",
    "validate": "workflows.validate",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'weberlaw' has no attribute {name!r}")
    return getattr(import_module(f"weberlaw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
