"""Painting a vapor mask, with a button that has all frames masked the same way."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from napari_boiling.arrays import Array
from napari_boiling.edits.store import FOLDER
from napari_boiling.experiment.masking import MaskExample
from napari_boiling.experiment.settings import value_at
from napari_boiling_plugins.correct.mode import button_row
from napari_boiling_plugins.correct.paint import PaintMode
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.workspace import Workspace

Images = Mapping[str, Callable[[PipelineState, int], Array]]
"""By the kind of edit, how to read the frames that it is painted on."""


class VaporPaintMode(PaintMode):
    def __init__(self, workspace: Workspace, *arguments: Any, images: Images, **keys: Any) -> None:
        super().__init__(workspace, *arguments, **keys)
        self._images, self._key = images, f"{self.group}.mask_examples"
        actions = {"Learn from my painting": self._learn, "Forget": self._unlearn}
        row, (learn, self._forget) = button_row(actions)
        learn.setToolTip("Mask every frame as the painted ones show. A few strokes will do")
        self._forget.setToolTip("Go back to the mask before it learned. The painting stays")
        self.column.addLayout(row)

    def refresh(self) -> None:
        super().refresh()
        self._forget.setEnabled(any(map(self._is_painted, self._examples)))

    @property
    def _examples(self) -> tuple[MaskExample, ...]:
        return value_at(self.workspace.experiment, self._key) or ()

    @property
    def _folder(self) -> Path:
        """Beside the edits, so that the examples move with them."""
        assert self.workspace.document is not None
        return self.workspace.document.file.path.parent / FOLDER

    def _is_painted(self, example: MaskExample) -> bool:
        return example.labels.path.parent == self._folder

    def _learn(self) -> None:
        from napari_boiling.vapor.examples import write_painted_examples

        folder = self._folder

        def write(pipeline: PipelineState) -> list[MaskExample]:
            images = {kind: partial(read, pipeline) for kind, read in self._images.items()}
            return write_painted_examples(pipeline.processor.corrections, images, folder)

        self.workspace.compute("mask examples", self.group, write, self._keep)

    def _unlearn(self) -> None:
        self._keep([])

    def _keep(self, painted: list[MaskExample]) -> None:
        own = [example for example in self._examples if not self._is_painted(example)]
        self.workspace.set({self._key: [*own, *painted]})
