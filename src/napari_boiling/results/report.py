"""report.html: one page that needs no other file."""

import base64
import io
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from napari_boiling.atomic import replacing
from napari_boiling.results.gallery import plots_of
from napari_boiling.results.store import REPORT, Results
from napari_boiling.version import VERSION


def picture_of(figure: Figure) -> str:
    """A PNG in base 64."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return base64.b64encode(image.getvalue()).decode()


def write_page(folder: Path, template: str, title: str, **values: object) -> None:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = templates.get_template(template).render(title=title, version=VERSION, **values)
    with replacing(folder / REPORT) as scratch:
        scratch.write_text(page, encoding="utf-8")


def write_report(results: Results) -> None:
    pictures = []
    for plot in plots_of(results):
        figure = Figure(figsize=(8, 4), layout="constrained")
        plot.draw(figure, results)
        pictures.append((plot, picture_of(figure)))
    write_page(
        results.folder,
        "report.html.jinja",
        results.experiment.name or "Boiling experiment",
        experiment=results.experiment,
        settings=results.file.text,
        records={name: group.record for name, group in results.groups.items()},
        pictures=pictures,
    )
