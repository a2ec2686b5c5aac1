"""How well the cameras are calibrated."""

import numpy as np
from matplotlib.figure import Figure

from napari_boiling.report.plots import Plot
from napari_boiling.results.store import Results


def _residual_maps(figure: Figure, results: Results) -> None:
    """Any pattern here is something that the camera model misses."""
    table = results.table("calibration_residuals")
    table["miss"] = np.hypot(table["column_residual [px]"], table["row_residual [px]"])
    largest = table["miss"].quantile(0.99)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (side, view) in zip(panels, table.groupby("view"), strict=True):
        size = float(np.clip(8000 / len(view), 2, 20))
        dots = axes.scatter(
            "column [px]", "row [px]", size, "miss", data=view, vmin=0, vmax=largest
        )
        outliers = view[view["outlier"]]
        if len(outliers):
            axes.plot("column [px]", "row [px]", "rx", data=outliers, label="left out")
            axes.legend()
        axes.set(title=f"{side} view", xlabel="column [px]", aspect="equal")
    panels[0].set_ylabel("row [px]")
    panels[0].invert_yaxis()
    figure.colorbar(dots, ax=panels, label="residual [px]")


def _errors_by_image(figure: Figure, results: Results) -> None:
    table = results.table("calibration_images")
    in_pixels, in_space = figure.subplots(2, 1, sharex=True)
    for name in ("left_residual", "right_residual", "epipolar_error"):
        in_pixels.plot(table["image"], table[f"{name} [px]"], "o-", label=name.replace("_", " "))
    for axes in (in_pixels, in_space):
        axes.update_datalim([(0, 0)])
    in_pixels.set(ylabel="RMS [px]")
    in_pixels.legend()
    in_space.plot(table["image"], table["triangulation_error [mm]"], "o-")
    in_space.set(xlabel="image of the target", ylabel="triangulation\nRMS [mm]")
    in_space.locator_params(axis="x", integer=True, min_n_ticks=1)


PLOTS = (
    Plot(
        "calibration_residuals",
        "Calibration residuals",
        "stereo",
        _residual_maps,
        ("calibration_residuals",),
        section="Calibration",
    ),
    Plot(
        "calibration_errors",
        "Calibration errors by image",
        "stereo",
        _errors_by_image,
        ("calibration_images",),
        section="Calibration",
    ),
)
