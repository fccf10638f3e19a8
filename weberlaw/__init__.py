"""The turning law of trail-following ants, from video to colony.

The names in ``__init__.pyi`` are the public interface; the subpackages are private. Each name loads its
libraries on first use.
"""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not name.startswith("_")]
