from .coverage import vapor_coverage as vapor_coverage
from .pressure import pressure_spectrum as pressure_spectrum
