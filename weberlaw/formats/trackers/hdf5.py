"""What an HDF5 file holds itself. Its links and virtual arrays could lead to any other file, and are not followed."""

from typing import Any


def own_members(file: Any) -> dict[str, Any]:
    """The groups and arrays at the top of an open file."""
    import h5py

    return {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}


def is_own_array(member: Any) -> bool:
    import h5py

    return isinstance(member, h5py.Dataset) and not member.external and not member.is_virtual
