"""What can be exported, in words in place of the names that the command takes."""

from collections.abc import Mapping

from napari_boiling.exports.request import Offer
from napari_boiling.report.gallery import plots_of
from napari_boiling.results.store import Results

_TITLES = {
    "tables": "All tables, in one workbook",
    "mesh": "The measured interface",
    "bodies": "Closed bodies",
}
_UNITS = {"degC": "°C", "W/m^2": "W/m²"}


def _title(results: Results, group: str, name: str, kind: str) -> str:
    if kind == "field":
        groups = [group] if group else results.groups
        field = next(results.fields(each)[name] for each in groups if name in results.fields(each))
        text, unit = field.attrs.get("long_name", name), field.attrs.get("units", "1")
        text = text if text[1:2] == " " else text[0].upper() + text[1:]  # x, y and z stay small
        return str(text if unit == "1" else f"{text} [{_UNITS.get(unit, unit)}]")
    plots = (plot for plot in plots_of(results) if group in ("", plot.group))
    titles = {f"{plot.name}_plot": plot.title for plot in plots} if kind == "figure" else _TITLES
    return titles.get(name, name.replace("_", " ").capitalize())


def titles_of(results: Results, offers: Mapping[str, Offer]) -> dict[str, str]:
    """By the offers' names. One that two pipelines have is GROUP/NAME."""
    titles = {}
    for whole, offer in offers.items():
        group, _, name = whole.rpartition("/")
        titles[whole] = _title(results, group, name, offer.kind) + (f" ({group})" if group else "")
    return titles
