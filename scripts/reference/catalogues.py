"""What the package has built in: materials, plots and samples."""

import tomllib
from collections.abc import Iterator

from napari_boiling.models.materials import MATERIALS, Material
from napari_boiling.report.gallery import PLOTS
from napari_boiling.samples import catalogue
from reference.markdown import table


def known_range(material: Material) -> str:
    """Where both conductivity and specific heat follow the temperature."""
    if not (curves := material.curves.values()):
        return ""
    coldest = max(curve.temperatures[0] for curve in curves) + 273.15
    hottest = min(curve.temperatures[-1] for curve in curves) + 273.15
    return f"{coldest:.0f} to {hottest:.0f} K"


def materials() -> Iterator[str]:
    header = ("`material`", "k, W/(m K)", "ρ, kg/m³", "c, J/(kg K)", "Varies over", "Source")
    rows = []
    for name, each in MATERIALS.items():
        values = (f"{value:g}" for value in (each.conductivity, each.density, each.specific_heat))
        rows.append((name, *values, known_range(each), each.source))
    yield table(header, rows)


def plots() -> Iterator[str]:
    rows = ((f"`{plot.name}_plot`", plot.group, plot.title) for plot in PLOTS)
    yield table(("Name", "Pipeline", "Title"), rows)


def samples() -> Iterator[str]:
    files = sorted(catalogue.samples().items())
    rows = ((f"`{name}`", tomllib.loads(file.read_text("utf-8"))["name"]) for name, file in files)
    yield table(("Name", "Shows"), rows)
