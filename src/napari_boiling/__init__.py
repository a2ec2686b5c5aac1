"""Numbers from high-speed recordings of boiling.

The public interface is what `__all__` lists, here and in the subpackages among those names.
Every other module is internal and may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
