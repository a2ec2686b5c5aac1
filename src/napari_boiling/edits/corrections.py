"""The edits of one pipeline, as they fall on its frames."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from pydantic import ValidationError

from napari_boiling.edits.identity import RecordingIdentity
from napari_boiling.edits.record import Edit, Frozen
from napari_boiling.errors import InputError, warn

P = TypeVar("P", bound=Frozen)

Reach = tuple[int, int] | None
"""How many frames before and after its own a kind of edit changes. None: only the summary."""
Spans = Mapping[str, tuple[int, int]]
"""By each edit's id, the first frame whose values it changes and the one after the last."""


@dataclass(frozen=True)
class FittingEdit:
    """An edit that fits. It is hashable, so that it can be part of a cache's key."""

    id: str
    frames: range
    """As the pipeline counts them. They may reach beyond a recording that was trimmed since."""
    edit: Edit = field(compare=False)

    @property
    def kind(self) -> str:
        return self.edit.kind

    @property
    def is_interpolated(self) -> bool:
        return "towards" in self.edit.payload

    def payload(self, model: type[P]) -> P:
        try:
            return model.model_validate(self.edit.payload)
        except ValidationError as error:
            raise InputError(
                f"The edit {self.id}.json is damaged. Revert it, or delete the file."
            ) from error


def warn_of_lost(lost: Iterable[FittingEdit]) -> None:
    """Tell of the edits whose track or event is not found any more."""
    for each in lost:
        warn(
            f"The edit of the {each.kind} in {each.edit.group} frame {each.frames.start} is kept "
            "but not applied: nothing is found at its place now. Make it again, or revert it."
        )


class Corrections:
    """Nothing is read until it is needed, and without edits nothing at all.

    `reach` has each kind of edit that the pipeline reads. Others, such as notes, change no result.
    """

    def __init__(
        self,
        group: str,
        edits: Iterable[Edit],
        identity: Callable[[], RecordingIdentity],
        reach: Mapping[str, Reach] | None = None,
    ) -> None:
        self.group, self._identity, self.reach = group, identity, reach or {}
        self.edits = tuple(edit for edit in edits if edit.group == group)

    @cached_property
    def identity(self) -> RecordingIdentity:
        return self._identity()

    @cached_property
    def misfits(self) -> dict[str, str]:
        """By id, why an edit is not applied."""
        return {edit.id: why for edit in self.edits if (why := self.identity.misfit(edit))}

    @cached_property
    def placed(self) -> tuple[FittingEdit, ...]:
        """The edits that fit and touch a frame in use, oldest first."""
        found = []
        for edit in self.edits:
            used, (start, stop) = self.identity.frames, edit.frames
            if edit.id not in self.misfits and start < used.stop and stop > used.start:
                found.append(
                    FittingEdit(edit.id, range(start - used.start, stop - used.start), edit)
                )
        return tuple(found)

    def of(self, *kinds: str) -> tuple[FittingEdit, ...]:
        return tuple(each for each in self.placed if each.kind in kinds)

    def on(self, index: int, *kinds: str) -> tuple[FittingEdit, ...]:
        """One frame's edits of these kinds, oldest first."""
        return tuple(each for each in self.placed if index in each.frames and each.kind in kinds)

    def is_edited(self, index: int) -> bool:
        """Whether a frame's own values were corrected."""
        return bool(self.on(index, *(kind for kind, reach in self.reach.items() if reach)))

    @cached_property
    def spans(self) -> Spans:
        spans = {}
        for each in self.of(*self.reach):
            spans[each.id] = (0, 0)
            if reach := self.reach[each.kind]:
                start, stop = each.frames.start - reach[0], each.frames.stop + reach[1]
                spans[each.id] = max(start, 0), min(stop, len(self.identity.frames))
        return spans

    def affecting(self, index: int) -> tuple[str, ...]:
        """The ids of the edits on which a frame's values depend."""
        return tuple(name for name, (start, stop) in self.spans.items() if start <= index < stop)

    def notices(self) -> list[str]:
        """What to tell of the edits that do not fit."""
        reasons = list(self.misfits.values())
        return [
            f"{count} {self.group} edit{'s are' if count > 1 else ' is'} kept but not applied"
            f"{'. Of each' if count > 1 else ''}: {reason}. Go back to that recording, or revert "
            "in the viewer's list of edits."
            for reason in dict.fromkeys(reasons)
            if (count := reasons.count(reason))
        ]

    def notices_of_part(self, frames: range) -> list[str]:
        """What to tell if only these frames are analysed: a track or a burst may reach in."""
        beyond = [
            each
            for each in self.of(*(kind for kind, reach in self.reach.items() if not reach))
            if each.frames[0] not in frames or each.frames[-1] not in frames
        ]
        if not beyond or frames == range(len(self.identity.frames)):
            return []
        return [
            f"{len(beyond)} of the {self.group} edits of tracks, events or bursts reach beyond "
            f"frames {frames.start}:{frames.stop}, and are applied in part or not at all. Run all "
            "frames to apply them."
        ]

    def new(
        self, kind: str, frames: range, payload: Frozen | None = None, replaces: Sequence[Edit] = ()
    ) -> Edit:
        """An edit of these frames of the present recording, for the store to add."""
        used = self.identity.frames
        if not 0 <= frames.start < frames.stop <= len(used):
            raise InputError(
                f"Frames {frames.start} to {frames.stop - 1} are not among the {self.group} "
                f"recording's, which are 0 to {len(used) - 1}."
            )
        return Edit(
            kind=kind,
            group=self.group,
            frames=(used.start + frames.start, used.start + frames.stop),
            origin=self.identity.origin,
            payload=payload.model_dump(mode="json", exclude_defaults=True) if payload else {},
            reverts=tuple(name for edit in replaces for name in edit.lineage),
        )

    def repeated(self, kind: str, index: int, frames: range) -> list[Edit]:
        """One frame's edits of a kind, given to a range of frames instead.

        An edit of that frame alone stays as well, if the range leaves it out.
        """
        edits = []
        for each in self.on(index, kind):
            if not each.is_interpolated:
                stays = len(each.frames) == 1 and index not in frames
                copy = self.new(kind, frames, replaces=[] if stays else [each.edit])
                edits.append(copy.model_copy(update={"payload": each.edit.payload}))
        return edits
