"""The steps that analyse the wall's fields."""

from napari_boiling_plugins.workspace.steps import Step

ANALYSIS_STEPS: tuple[Step, ...] = ()
