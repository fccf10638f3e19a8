"""A colony with a known law, on film. The demo and the check of the whole chain recover that law."""

from collections.abc import Iterable

import numpy as np

from weberlaw.model.arena import Arena
from weberlaw.model.laws import PUBLISHED
from weberlaw.model.settings import EventSettings
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.pictures import draw_frames
from weberlaw.simulation.watchers import tracks_of
from weberlaw.simulation.world import World

# Keener than the paper's ants: with sectors this short, it takes such an A for trails to form, and only
# trails give the wide range of L + R that pins down β.
PLANTED = {"A": 120.0, "beta": 1.0, "T0": 5.0, "sigma": 10.0}
_PAPERS_SIGMA = 35.0  # the scatter of real Argentine ants, in degrees
_ANTS = 40
_SECONDS = 1200
_PICTURE_PX = 480
MM_PER_PX = 0.625
DISH = Arena.circle(150, 150, 145)
# How many times as clearly the turn stands out from its noise.
CLEARER_THAN_PAPER = PLANTED["A"] / PLANTED["sigma"] / (PUBLISHED["A"] / _PAPERS_SIGMA)


def planted_film(settings: EventSettings, seed: int) -> Iterable[np.ndarray]:
    """A frame for each step of ants whose senses and timing match these settings."""
    law = {name: value for name, value in PLANTED.items() if name != "sigma"}
    ants = Ants(number=_ANTS, parameters=law, sigma=PLANTED["sigma"], entry_s=20, homing_s=None)
    tracks = tracks_of(Colony(World.arena(DISH), ants.matching(settings), seed), _SECONDS)
    return draw_frames(tracks, (_PICTURE_PX, _PICTURE_PX), MM_PER_PX, noise=1.5, seed=seed)
