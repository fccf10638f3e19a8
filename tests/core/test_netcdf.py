import xarray
from interface import RELEASED

from weberlaw.core.netcdf import write_grid


def test_a_map_is_written_as_it_was_released(tmp_path):
    released = xarray.load_dataset(RELEASED / "e499445" / "stored" / "map.nc")
    pheromone = released["pheromone"]
    axes = {name: pheromone[name].to_numpy() for name in pheromone.dims}
    write_grid(tmp_path / "map.nc", "pheromone", pheromone.to_numpy(), axes, pheromone.attrs)
    written = xarray.load_dataset(tmp_path / "map.nc")
    xarray.testing.assert_identical(written, released)
    assert written["pheromone"].dtype == released["pheromone"].dtype
