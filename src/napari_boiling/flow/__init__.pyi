from .dryout import analyse_wall as analyse_wall
from .interface import interface_contours as interface_contours
from .interface import interface_mesh as interface_mesh
from .interface import liquid_fraction as liquid_fraction
from .profiles import flow_profiles as flow_profiles
