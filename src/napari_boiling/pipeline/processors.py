"""Which pipelines an experiment has."""

from napari_boiling.experiment.schema import Experiment
from napari_boiling.processing import Memo, Processor


def groups_of(experiment: Experiment) -> list[str]:
    return [group for group in ("stereo", "wall") if getattr(experiment, group) is not None]


def processor_for(experiment: Experiment, group: str, memo: Memo | None = None) -> Processor:
    # Imported here, so that a wall experiment does not pay for stereo's libraries.
    if group == "stereo":
        from napari_boiling.stereo.processor import StereoProcessor

        return StereoProcessor(experiment, memo)
    from napari_boiling.wall.processor import WallProcessor

    return WallProcessor(experiment, memo)
