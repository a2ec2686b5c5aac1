"""Making edits as the viewer does, and watching which frames a run computes."""

import numpy as np

from napari_boiling.edits.store import EditStore
from napari_boiling.experiment.file import ExperimentFile, load_experiment
from napari_boiling.pipeline.processors import processor_for


def processor(file, group, cache=None):
    return processor_for(load_experiment(file), group, cache, EditStore(file).read().edits)


def add(file, group, kind, frames, payload=None):
    frames = range(frames, frames + 1) if isinstance(frames, int) else frames
    return EditStore(file).add(processor(file, group).corrections.new(kind, frames, payload))


def change(file, values):
    ExperimentFile.open(file).changed(values).save()


def disc(shape, row, column, radius):
    rows, columns = np.indices(shape)
    return np.hypot(rows - row, columns - column) <= radius


def watch(monkeypatch, processor_class):
    asked, frames = [], processor_class.frames

    def counting(self, start, stop):
        asked.extend(range(start, stop))
        return frames(self, start, stop)

    monkeypatch.setattr(processor_class, "frames", counting)
    return asked
