from . import stereo as stereo
from . import wall as wall
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .recordings.opening import open_recording as open_recording
from .pipeline.checking import check as check
from .pipeline.running import run as run
from .results.export import export as export
