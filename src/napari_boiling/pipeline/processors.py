"""Which pipelines an experiment has."""

from collections.abc import Sequence

from napari_boiling.edits.record import Edit
from napari_boiling.experiment.schema import GROUPS, Experiment
from napari_boiling.processing import Cache, Processor


def groups_of(experiment: Experiment) -> list[str]:
    return [group for group in GROUPS if getattr(experiment, group) is not None]


def processor_for(
    experiment: Experiment, group: str, cache: Cache | None = None, edits: Sequence[Edit] = ()
) -> Processor:
    # Imported here, so that a wall experiment does not pay for stereo's libraries.
    if group == "stereo":
        from napari_boiling.stereo.processor import StereoProcessor

        return StereoProcessor(experiment, cache, edits)
    if group == "bubbles":
        from napari_boiling.bubbles.processor import BubbleProcessor

        return BubbleProcessor(experiment, cache, edits)
    if group == "jet":
        from napari_boiling.jet.processor import JetProcessor

        return JetProcessor(experiment, cache, edits)
    if group == "flow":
        from napari_boiling.flow.processor import FlowProcessor

        return FlowProcessor(experiment, cache, edits)
    if experiment.wall and experiment.wall.array is not None:
        from napari_boiling.wall.array.processor import ArrayProcessor

        return ArrayProcessor(experiment, cache, edits)
    if experiment.wall and experiment.wall.rake is not None:
        from napari_boiling.wall.rake.processor import RakeProcessor

        return RakeProcessor(experiment, cache, edits)
    if experiment.wall and experiment.wall.sensor.kind == "phase":
        from napari_boiling.wall.phase.processor import PhaseProcessor

        return PhaseProcessor(experiment, cache, edits)
    from napari_boiling.wall.processor import WallProcessor

    return WallProcessor(experiment, cache, edits)
