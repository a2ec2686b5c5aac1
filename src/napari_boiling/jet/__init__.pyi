from .coverage import vapor_coverage as vapor_coverage
from .pressure import pressure_spectrum as pressure_spectrum
from .pressure import relative_deviation as relative_deviation
