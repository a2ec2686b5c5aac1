"""What a layer was computed from. A chain of tools is an experiment whose inputs are layers."""

import copy
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from napari.layers import Layer

from napari_boiling.errors import InputError
from napari_boiling.experiment.schema import Experiment
from napari_boiling.experiment.validation import validate
from napari_boiling.pipeline.processors import processor_for
from napari_boiling.processing import Cache, Processor
from napari_boiling.recordings.opening import open_source
from napari_boiling_plugins.workspace.clock import Clock
from napari_boiling_plugins.workspace.user_layers import LayerInput


@dataclass(frozen=True, eq=False)
class Chain:
    group: str
    settings: Mapping[str, Any]
    """By dotted key, as an experiment file holds them."""
    clock: Clock
    stand_ins: Mapping[str, Any] = field(default_factory=dict)
    """For settings that the pipeline asks for, and that bear on no layer. They are never saved."""
    obstacle: str = ""
    """Why the settings alone would not give the layers, if they would not."""
    cache: Cache = field(default_factory=Cache)

    def then(self, settings: Mapping[str, Any], cache: Cache | None = None) -> "Chain":
        """With the next tool's settings, of which None leaves a key out."""
        merged = {**self.settings, **settings}
        # The copy keeps the calibration and the estimates, and no solution that is under way.
        cache = cache or copy.copy(self.cache)
        return Chain(self.group, merged, self.clock, self.stand_ins, self.obstacle, cache)

    @cached_property
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self.settings.items() if value is not None}

    @cached_property
    def experiment(self) -> Experiment:
        tables: dict[str, Any] = {self.group: {}}
        for key, value in {**self.stand_ins, **self.given}.items():
            *names, last = key.split(".")
            table = tables
            for name in names:
                table = table.setdefault(name, {})
            table[last] = value
        found = validate(tables, Path.cwd(), Experiment)
        if isinstance(found, list):
            raise found[0]
        return found

    @cached_property
    def processor(self) -> Processor:
        return processor_for(self.experiment, self.group, self.cache)

    def checked(self) -> Processor:
        """The processor, or every mistake in the settings at once."""
        if problems := self.processor.problems():
            raise InputError("\n".join(dict.fromkeys(map(str, problems))))
        return self.processor


def new_chain(group: str, settings: Mapping[str, Any], first: LayerInput) -> Chain:
    """No picture depends on the rate of its frames, so that need not be known."""
    has_rate = open_source(first.source).frame_rate is not None
    return Chain(group, settings, first.clock, {} if has_rate else {f"{group}.frame_rate": "1 Hz"})


@dataclass(frozen=True, eq=False)
class Link:
    """The place of one of a tool's layers in its chain."""

    chain: Chain
    role: str
    stamp: object

    def holds_for(self, values: Any) -> bool:
        """Whether nobody has painted on the layer, or given it other data. This reads them all."""
        return stamp_of(values) == self.stamp


def stamp_of(values: Any) -> object:
    if isinstance(values, np.ndarray):
        return values.shape, zlib.crc32(np.ascontiguousarray(values).data)
    return getattr(values, "name", None)  # Dask names an array anew with every change


LINKS: WeakKeyDictionary[Layer, Link] = WeakKeyDictionary()
"""Not in the layers' metadata, which napari hands on to copies and to other plugins' results."""
