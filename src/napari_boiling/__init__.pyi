from . import stereo as stereo
from . import wall as wall
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .recordings.opening import open_recording as open_recording
