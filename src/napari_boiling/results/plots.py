"""A figure that the report and the viewer both show."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from napari_boiling.results.store import Results


@dataclass(frozen=True)
class Plot:
    title: str
    group: str
    draw: Callable[[Figure, Results], None]
    """Draws on an empty figure, without pyplot, reading no more than a few frames."""
    needs: tuple[str, ...] = ()
    """The variables and tables without which there is nothing to draw."""
    over_time: bool = False
    """Whether every x axis is the shared clock in milliseconds, so that a cursor can follow it."""

    def applies_to(self, results: Results) -> bool:
        group = results.groups.get(self.group)
        if group is None or not group.record.complete:
            return False
        return all(name in group.fields or name in group.record.tables for name in self.needs)
