from .dryout import CycleSettings as CycleSettings
from .dryout import DropletSettings as DropletSettings
from .file import load_experiment as load_experiment
from .scope import Scope as Scope
from .stereo import DisparitySettings as DisparitySettings
from .stereo import MaskSettings as MaskSettings
from .stereo import MeshSettings as MeshSettings
from .wall import ConductionSettings as ConductionSettings
