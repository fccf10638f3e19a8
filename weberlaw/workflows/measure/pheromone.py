"""The pheromone map of one recording."""

from typing import TYPE_CHECKING, Any

from weberlaw.core.errors import InputError, log_warnings, require_finite
from weberlaw.formats.table import TableSource
from weberlaw.model.declaration import declarations
from weberlaw.model.maps import labelled_map
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.trails.grid import grid_for
from weberlaw.trails.paths import Timeline
from weberlaw.trails.pheromone import Trail
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import listed
from weberlaw.workflows.measure.study import resolve_study

if TYPE_CHECKING:
    import xarray


@accepting(declarations(Setup, only=["mm_per_px", "fps", "start_s", "detector", "reader"]))
def pheromone_map(
    source: TableSource, *, settings: EventSettings | None = None, time_s: float | None = None, **options: Any
) -> "xarray.DataArray":
    """The time that ants have spent at each place, which stands in for their pheromone.

    A video lays it on the pixels that ants cover, a table along their positions.

    Parameters
    ----------
    source : path or DataFrame
        The footage or tracks of one trial.
    settings : EventSettings, optional
        Its half-life applies, and the cells are a twentieth of its sector radius.
    time_s : float, optional
        When the map is taken, in s; by default at the end.
    {options}

    Returns
    -------
    xarray.DataArray
        Ant-seconds per mm², with dimensions (y_mm, x_mm).

    Examples
    --------
    >>> wl.pheromone_map("tracks.csv", time_s=30).dims
    ('y_mm', 'x_mm')
    """
    study = resolve_study([listed(source)], setup_of(**options), events=settings)
    recording, *others = study.inputs[0].recordings()
    if others or len(study.inputs) > 1:
        raise InputError(f"{recording.source}: it holds several trials, and a map is of one. Select one.")
    study = suited_study(study, lambda _: [recording])
    settings = study.events
    grid = grid_for(recording, settings.radius_mm)
    timeline = Timeline(recording)
    time = timeline.end if time_s is None else time_s
    require_finite("`time_s`", time)
    log_warnings(recording.warnings)
    cells = Trail(timeline, grid, settings.half_life_s).at(float(time))
    return labelled_map(cells, (grid.x0, grid.y0), grid.cell, float(time))
