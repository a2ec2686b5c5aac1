"""What the results and the report keep about the sensor."""

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Mask
from napari_boiling.processing import Summary
from napari_boiling.wall.sensors.curves import ResponseCurves
from napari_boiling.wall.sensors.dots import QuantumDots


def summarise_sensor(
    shape: tuple[int, int], curves: ResponseCurves | None, defects: Mask, dots: QuantumDots | None
) -> Summary:
    fields, tables, facts = {}, {}, {}
    if curves is not None:
        residual = np.broadcast_to(curves.residual, shape).copy()
        fields["calibration_residual"] = xr.DataArray(
            residual, dims=("y", "x"), attrs={"units": "K", "long_name": "Calibration residual"}
        )
        facts["Sensor calibration"] = (
            f"degree {curves.degree}, {np.nanmin(curves.coldest):.4g} to "
            f"{np.nanmax(curves.hottest):.4g} °C, median residual {np.nanmedian(residual):.2g} K"
        )
        defects = defects | np.isnan(residual)
    if defects.any():
        facts["Dead, cracked or masked pixels"] = str(defects.sum())
    if dots is not None:
        facts["Dots"] = str(len(dots))
        tables["dots"] = pd.DataFrame(dots.centres, columns=["row [px]", "column [px]"])
    return Summary(fields, tables, facts)
