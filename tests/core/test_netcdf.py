import xarray
from interface import RELEASED

from weberlaw.core.netcdf import write_array


def test_a_map_is_written_as_it_was_released(tmp_path):
    released = xarray.load_dataset(RELEASED / "e499445" / "stored" / "map.nc")
    write_array(tmp_path / "map.nc", released["pheromone"])
    written = xarray.load_dataset(tmp_path / "map.nc")
    xarray.testing.assert_identical(written, released)
    assert written["pheromone"].dtype == released["pheromone"].dtype
