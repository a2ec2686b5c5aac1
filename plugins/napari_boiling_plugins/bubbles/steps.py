"""The steps for bubbles in one camera's view."""

from functools import partial

from napari_boiling_plugins.bubbles import layers
from napari_boiling_plugins.bubbles.corrections import BUBBLE_CORRECTIONS
from napari_boiling_plugins.dock.figures import Figures
from napari_boiling_plugins.dock.scope import ScopeControls
from napari_boiling_plugins.workspace.steps import Step

_SCOPE = "bubbles.analysis.scope"
_OUTLINES = "background", "mask", "mask_examples", "masking", "splitting"

STEPS = (
    Step(
        "Bubble recording",
        "bubbles",
        "One camera, from the side or the top. Without a pixel size, lengths are in pixels.",
        tuple(f"bubbles.{key}" for key in ("recording", "frame_rate", "start_time", "pixel_size")),
        layers.VIEW,
        {"recording": (layers.RECORDING,)},
    ),
    Step(
        "Bubble outlines",
        "bubbles",
        "Each bubble should have one colour. Lower the neck if bubbles are cut in two. The mask "
        "can also learn from what you paint in the next step.",
        tuple(f"bubbles.{key}" for key in _OUTLINES),
        layers.VIEW,
        {"bubbles": (layers.RECORDING, layers.BUBBLES)},
    ),
    BUBBLE_CORRECTIONS,
    Step(
        "Bubble tracks",
        "bubbles",
        "Run all tracks the bubbles. They depart from the orange line, at the red sites.",
        ("bubbles.analysis",),
        layers.VIEW,
        {"tracks and sites": (*layers.VIEW.sources, layers.WALL, layers.SITES)},
        controls=(
            partial(ScopeControls, key=_SCOPE, panel="bubbles"),
            partial(Figures, group="bubbles"),
        ),
        shows_key=lambda experiment, key: key != f"{_SCOPE}.region",
    ),
)
