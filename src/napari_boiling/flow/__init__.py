"""Simulated and PIV fields: the interface, the wall's dry map and profiles over the liquid."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
