"""Going through the frames that are most likely to be wrong."""

from napari_boiling.edits.review import ACCEPTED, SuspectFrame, review_queue
from napari_boiling_plugins.correct.mode import GroupControls, button_row
from napari_boiling_plugins.workspace.labels import note
from napari_boiling_plugins.workspace.pipeline_state import PipelineState
from napari_boiling_plugins.workspace.workspace import Workspace

NEXT_KEY, ACCEPT_KEY = "N", "K"


def _queue(pipeline: PipelineState) -> list[SuspectFrame] | None:
    """Of the last run. It stands while its frames are being corrected."""
    if not (pipeline.stored and pipeline.stored.record.complete):
        return None
    stored = pipeline.stored
    key = stored.record.model_dump_json()
    return pipeline.cache.get("review", key, lambda: review_queue(stored.fields), portable=False)


class Review(GroupControls):
    def __init__(self, workspace: Workspace, group: str) -> None:
        super().__init__(workspace, group)
        self._suspects: list[SuspectFrame] | None = None
        self._pipeline: PipelineState | None = None
        self._accepted: set[int] = set()
        self._position = -1
        self.text = note()
        actions = {f"Review next ({NEXT_KEY})": self.next, f"Accept ({ACCEPT_KEY})": self.accept}
        self.column.addLayout(button_row(actions)[0])
        self.column.addWidget(self.text)

    def refresh(self) -> None:
        pipeline, corrections = self.workspace.pipelines.get(self.group), self.corrections
        if pipeline is not self._pipeline:
            self._pipeline = pipeline
            accepted = corrections.of(ACCEPTED) if corrections else ()
            self._accepted = {each.frames.start for each in accepted}
            self.workspace.compute(f"review {self.group}", self.group, _queue, self._take)
        self._tell()

    def _take(self, suspects: list[SuspectFrame] | None) -> None:
        if suspects != self._suspects:
            self._suspects, self._position = suspects, -1
        self._tell()

    def _tell(self) -> None:
        if self._suspects is None:
            self.text.setText("Run all finds the frames to review.")
            return
        waiting = {d.frame: d.reason for d in self._suspects if d.frame not in self._accepted}
        here = f" In this one, {waiting[self.index]}." if self.index in waiting else ""
        count = f"{len(waiting)} frame{'s' * (len(waiting) > 1)}" if waiting else "No frame"
        self.text.setText(f"{count} to review.{here}")

    def next(self) -> None:
        """Go to the next most doubtful frame, and from the last back to the first."""
        suspects = self._suspects or []
        for step in range(1, len(suspects) + 1):
            position = (self._position + step) % len(suspects)
            if suspects[position].frame not in self._accepted:
                self._position = position
                self.go_to(suspects[position].frame)
                return

    def accept(self) -> None:
        if (index := self.index) is not None and index not in self._accepted:
            self._accepted.add(index)
            self.add(ACCEPTED, None, index)
        self.next()
