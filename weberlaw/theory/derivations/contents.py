"""The derivations, in the order in which they are read."""

from functools import cache

from weberlaw.theory.derivations import colony, walker
from weberlaw.theory.derivations.steps import Section


@cache
def all_sections() -> list[Section]:
    density = walker.density()
    return [
        walker.drift(),
        walker.diffusion(density),
        walker.choice(density),
        colony.bridge(),
        colony.normal_form(),
        walker.link(density),
    ]
