"""A campaign's report.html."""

import math
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from napari_boiling.experiment.campaign import CampaignFile
from napari_boiling.models.jet_tables import describe_error
from napari_boiling.models.plots import shown
from napari_boiling.report.campaign_means import FLUX, uncertainty_header
from napari_boiling.report.campaign_plots import campaign_plots
from napari_boiling.report.campaign_tables import COEFFICIENT, SUPERHEAT
from napari_boiling.report.page import picture_of, write_page
from napari_boiling.results.campaign_store import EXPERIMENTS, WARNINGS, Tables


def _with_interval(value: float, half: float) -> str:
    """To the second digit of the interval."""
    if math.isnan(value):
        return "not measured"
    if not half > 0:
        return f"{value:.4g}"
    decimals = min(max(1 - math.floor(math.log10(half)), 0), 6)
    return f"{value:.{decimals}f} ± {half:.{decimals}f}"


def _points(tables: Tables) -> pd.DataFrame:
    """The headline figures as text, by experiment."""
    table = tables["statistics"].set_index("experiment")
    if "boiling_curve" in tables:
        table = (
            tables["boiling_curve"].set_index("experiment").combine_first(table).loc[table.index]
        )
    texts = pd.DataFrame(index=table.index)
    for header in (FLUX, SUPERHEAT, COEFFICIENT, "wetted_fraction [1]"):
        if header in table:
            factor, label = shown(header)
            values, halves = table[header] * factor, table[uncertainty_header(header)] * factor
            texts[label] = list(map(_with_interval, values, halves))
    return texts


def write_campaign_report(folder: Path, file: CampaignFile, tables: Tables) -> None:
    pictures: dict[str, str] = {}
    for title, draw in campaign_plots(tables).items():
        figure = Figure(figsize=(4.4, 3) if pictures else (8, 4.5), layout="constrained")
        draw(figure.subplots())
        pictures[title] = picture_of(figure)
    errors = tables.get("model_jet_error")
    write_page(
        folder,
        "campaign.html.jinja",
        file.campaign.name or "Boiling campaign",
        warnings=list(tables[WARNINGS]["warning"]),
        points=_points(tables),
        subfolder=EXPERIMENTS,
        jet_error="" if errors is None else describe_error(errors),
        pictures=pictures,
        tables=list(tables),
        settings=file.text,
    )
