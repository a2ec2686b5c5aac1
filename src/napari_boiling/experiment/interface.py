"""The `[stereo.analysis]` table."""

from napari_boiling.experiment.fields import Section


class AnalysisSettings(Section):
    """What is measured on the reconstructed interface."""
