"""report.html: one page that needs no other file."""

import base64
import io
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from napari_boiling.atomic import replacing
from napari_boiling.results.gallery import plots_of
from napari_boiling.results.plots import Plot
from napari_boiling.results.store import REPORT, Results
from napari_boiling.version import VERSION


def _picture(plot: Plot, results: Results) -> str:
    figure = Figure(figsize=(8, 4), layout="constrained")
    plot.draw(figure, results)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return base64.b64encode(image.getvalue()).decode()


def write_report(results: Results) -> None:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = templates.get_template("report.html.jinja").render(
        version=VERSION,
        experiment=results.experiment,
        settings=results.file.text,
        records={name: group.record for name, group in results.groups.items()},
        pictures=[(plot, _picture(plot, results)) for plot in plots_of(results)],
    )
    with replacing(results.folder / REPORT) as scratch:
        scratch.write_text(page, encoding="utf-8")
