"""Where simulated ants walk: a floor with a nest, and perhaps food, landmarks and two branches."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from weberlaw.core.errors import InputError, require_finite, require_positive
from weberlaw.model.arena import Arena
from weberlaw.model.declaration import documented_by, recorded
from weberlaw.simulation.bridge.design import BridgeShape
from weberlaw.simulation.bridge.diamond import STEM, Diamond
from weberlaw.simulation.habits import Landmark, require_amount
from weberlaw.simulation.patches import (
    FLOOR,
    FOOD,
    XY,
    Patches,
    check_sites,
    furthest_from_walls,
    grid_over,
    open_patches,
)

_MAX_TIP = 0.4  # of the bridge's length; an island that begins later is too small to part the branches


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """A setting for ``simulate``. Make one with ``World.arena`` or ``World.bridge``.

    Attributes
    ----------
    landmarks : tuple of Landmark
        Places that draw ants without pheromone.

    Examples
    --------
    >>> wl.World.bridge(width_mm=40)
    World(world=bridge, width_mm=40, angle_deg=60.0, ratio=1.0, length_mm=440.0)
    """

    _floor: Arena
    _nest: XY | None
    _food: tuple[float, float, float] | None
    _settings: dict[str, Any]
    _branches: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    landmarks: tuple[Landmark, ...] = ()

    @staticmethod
    def arena(
        floor: Arena | None = None,
        *,
        nest_mm: XY | None = None,
        food_mm: tuple[float, float, float] | None = None,
        landmarks: Iterable[Landmark] = (),
    ) -> "World":
        """Make an open floor.

        Parameters
        ----------
        floor : Arena, optional
            Any shape, in mm. By default the paper's dish of 1 m.
        nest_mm : (x, y), optional
            The nest, in mm. By default the point furthest from the walls.
        food_mm : (x, y, radius), optional
            A disc of food, in mm. Ants that reach it want to go home.
        landmarks : iterable of Landmark, optional
            Places that draw ants without pheromone.

        Returns
        -------
        World

        Examples
        --------
        >>> dish = wl.World.arena(wl.Arena.circle(150, 150, 150), food_mm=(250, 150, 10))
        >>> dish.is_bridge
        False
        """
        floor = floor or Arena.circle(500, 500, 500)
        _check_numbers("`nest_mm`", nest_mm, "X,Y")
        _check_numbers("`food_mm`", food_mm, "X,Y,RADIUS")
        require_positive("The food's radius", food_mm[2] if food_mm else None)
        settings = {"world": "arena", "floor": str(floor), "nest_mm": nest_mm, "food_mm": food_mm}
        return World(floor, nest_mm, food_mm, settings, landmarks=_as_landmarks(landmarks))

    @staticmethod
    @documented_by(BridgeShape)
    def bridge(
        *,
        width_mm: float = BridgeShape.width_mm,
        angle_deg: float = BridgeShape.angle_deg,
        ratio: float = BridgeShape.ratio,
        length_mm: float = BridgeShape.length_mm,
        tunnel_mm: float = BridgeShape.tunnel_mm,
        landmarks: Iterable[Landmark] = (),
    ) -> "World":
        """Make a diamond between the nest, at the origin on the left of the picture, and food.

        Parameters
        ----------
        {settings}
        landmarks : iterable of Landmark, optional
            Places that draw ants without pheromone.

        Returns
        -------
        World

        Examples
        --------
        >>> wl.World.bridge(ratio=2).settings["ratio"]
        2
        """
        shape = BridgeShape(
            width_mm=width_mm, angle_deg=angle_deg, ratio=ratio, length_mm=length_mm, tunnel_mm=tunnel_mm
        )
        floor = Diamond(width_mm, angle_deg, ratio, length_mm)
        if floor.tip > _MAX_TIP * length_mm or width_mm > 2 * STEM * length_mm:
            raise InputError(
                f"Branches {width_mm:g} mm wide at {angle_deg:g}° leave no island between them on a bridge of "
                f"{length_mm:g} mm. Lower `width_mm`, or raise `angle_deg` or `length_mm`."
            )
        nest = (width_mm / 2, 0.0)
        food = (length_mm - width_mm / 2, 0.0, width_mm / 2)
        settings = {"world": "bridge", **asdict(shape)}
        if not tunnel_mm:
            del settings["tunnel_mm"]
        return World(floor, nest, food, settings, floor.branches, _as_landmarks(landmarks))

    @property
    def settings(self) -> dict[str, Any]:
        """What the world was made from, as summary.json records it."""
        if not self.landmarks:
            return dict(self._settings)
        return {
            **self._settings,
            "landmarks": [asdict(landmark) | recorded(landmark) for landmark in self.landmarks],
        }

    @property
    def is_bridge(self) -> bool:
        """Whether the world has a left and a right branch."""
        return self._branches is not None

    def patches(self, cell_mm: float = 1.0, border: int = 0) -> Patches:
        """Put the world on a grid, as the ants meet it.

        Parameters
        ----------
        cell_mm : float, default 1
            Side of a patch, in mm.
        border : int, default 0
            Patches of wall to add all round.

        Returns
        -------
        named tuple
            ``zones`` (rows, columns) is 0 for wall, 1 for floor, 2 for food, and 3 and 4 for the left and right
            branch. ``origin`` is the centre of the first patch, in mm.

        Examples
        --------
        >>> np.unique(wl.World.bridge().patches().zones).tolist()
        [0, 1, 2, 3, 4]
        """
        require_amount("`cell_mm`", cell_mm)
        xs, ys = grid_over(self._floor, cell_mm, border)
        x = xs[None, :]
        y = ys[:, None]
        depth_mm = self._floor.depth_mm(x, y)
        is_open = open_patches(self._floor, xs, ys, depth_mm, cell_mm)
        zones = is_open * (self._branches(x, y) if self._branches else FLOOR)
        if self._food:
            food_x, food_y, radius = self._food
            zones[is_open & (np.hypot(x - food_x, y - food_y) <= radius)] = FOOD
        patches = Patches(
            zones=zones.astype(np.uint8, order="C"),  # another order would compile the kernels again
            origin=(xs[0], ys[0]),
            cell=cell_mm,
            nest=furthest_from_walls(xs, ys, depth_mm, is_open) if self._nest is None else self._nest,
            food=self._food[:2] if self._food else None,
        )
        check_sites(patches)
        return patches

    def __repr__(self) -> str:
        return f"World({', '.join(f'{name}={value}' for name, value in self.settings.items())})"


def _check_numbers(name: str, values: tuple[float, ...] | None, form: str) -> None:
    if values is None:
        return
    if len(values) != len(form.split(",")):
        raise InputError(f"{name} must be {form}, in mm.")
    for value in values:
        require_finite(name, value)


def _as_landmarks(given: Iterable[Landmark]) -> tuple[Landmark, ...]:
    landmarks = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(landmark, Landmark) for landmark in landmarks):
        raise InputError("`landmarks` must be a list of weberlaw.Landmark, such as [wl.Landmark(200, 150)].")
    return landmarks
