"""The stereo steps, in order."""

from napari_boiling.experiment.schema import Experiment
from napari_boiling_plugins.stereo import layers
from napari_boiling_plugins.stereo.calibration import CALIBRATION
from napari_boiling_plugins.stereo.corrections import STEREO_CORRECTIONS
from napari_boiling_plugins.stereo.correlation import CorrelationControls
from napari_boiling_plugins.stereo.interface import INTERFACE_ANALYSIS
from napari_boiling_plugins.stereo.layers import CAMERAS, LEFT, LEFT_RECTIFIED, RIGHT
from napari_boiling_plugins.stereo.rectification import RECTIFICATION
from napari_boiling_plugins.stereo.scene import HEAT_FLUX, HEATER, SCENE
from napari_boiling_plugins.stereo.surface import INTERFACE, INTERFACE_UNCERTAINTY
from napari_boiling_plugins.workspace.steps import Step


def _fits_the_cameras(experiment: Experiment, key: str) -> bool:
    """Leave out the keys for two cameras where one sensor holds both views, and the reverse."""
    stereo, name = experiment.stereo, key.removeprefix("stereo.")
    if stereo and name in ("left", "right", "left_background", "right_background"):
        return stereo.recording is None or getattr(stereo, name) is not None
    if stereo and name in ("recording", "seam", "background"):
        return not (stereo.left or stereo.right) or getattr(stereo, name) is not None
    return True


def _keys(*names: str) -> tuple[str, ...]:
    return tuple(f"stereo.{name}" for name in names)


RECORDING = Step(
    "Stereo recording",
    "stereo",
    "The two views of the vapor: side by side in one recording, or as two.",
    _keys("recording", "left", "right", "frame_rate", "seam", "start_time"),
    CAMERAS,
    {"views": (LEFT, RIGHT)},
    shows_key=_fits_the_cameras,
)
VAPOR_MASK = Step(
    "Vapor mask",
    "stereo",
    "The blue mask should cover the vapor and nothing else. Without a background image, one is "
    "estimated.",
    _keys("background", "left_background", "right_background", "masking")
    + _keys("mask", "right_mask", "mask_examples"),
    CAMERAS,
    {"masks": (LEFT, layers.VAPOR_MASK, RIGHT, layers.RIGHT_VAPOR_MASK)},
    shows_key=_fits_the_cameras,
)
DISPARITY = Step(
    "Disparity",
    "stereo",
    "Flags: orange is ambiguous, purple hidden, yellow saturated, cyan filled in, green edited. "
    "Blue shows only the lamps.",
    _keys("method", "depth_range", "disparity"),
    CAMERAS,
    {
        **{
            name: (LEFT_RECTIFIED, source, layers.RIGHT_RECTIFIED)
            for name, source in {
                "disparity": layers.DISPARITY,
                "depth": layers.DEPTH,
                "depth uncertainty": layers.DEPTH_UNCERTAINTY,
                "peak ratio": layers.PEAK_RATIO,
                "validity flags": layers.FLAGS,
            }.items()
        },
        "features": (layers.LEFT_FEATURES, layers.RIGHT_FEATURES),
    },
    controls=(CorrelationControls,),
)
MESH = Step(
    "Mesh",
    "stereo",
    "The interface that both cameras see. Drag to turn it.",
    _keys("mesh"),
    SCENE,
    {
        "depth": (HEATER, HEAT_FLUX, INTERFACE),
        "depth uncertainty": (HEATER, HEAT_FLUX, INTERFACE_UNCERTAINTY),
    },
)

STEPS = (
    RECORDING,
    CALIBRATION,
    RECTIFICATION,
    VAPOR_MASK,
    DISPARITY,
    MESH,
    STEREO_CORRECTIONS,
    INTERFACE_ANALYSIS,
)
