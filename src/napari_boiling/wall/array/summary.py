"""Each heater's mean and calibration, for the results and the report."""

import numpy as np
import pandas as pd
import xarray as xr

from napari_boiling.arrays import Floats, Mask
from napari_boiling.processing import Summary
from napari_boiling.time_means import counted_frames, time_spans
from napari_boiling.wall.array.layout import Layout
from napari_boiling.wall.sensors.lines import Lines


def summarise_heaters(
    stored: xr.Dataset,
    layout: Layout,
    live: Mask,
    lines: Lines | None,
    noise: Floats,
) -> Summary:
    """`noise` is each live heater's, in K."""
    start_up = stored["start_up"].values
    means = stored[["wall_temperature", "heat_flux", "substrate_flux"]]
    means = means.isel(time=counted_frames(start_up))
    spans = xr.DataArray(time_spans(means["time"].values), dims="time")
    means = means.weighted(spans).mean("time").compute()
    table = pd.DataFrame({"heater": layout.numbers, "row": layout.rows, "column": layout.columns})
    table["dead"] = (~live).astype(int)
    for name, field in means.items():
        header = f"{name} [{stored[name].attrs['units']}]"
        table[header] = field.values[layout.rows, layout.columns]
    table.loc[live, "noise [K]"] = noise
    fields = {}
    if lines is not None:
        table["resistance at 20 degC [ohm]"] = resistance = lines.y_at(np.array(20.0))
        table["temperature coefficient [1/K]"] = lines.slope / resistance
        attributes = {"units": "K", "long_name": "Calibration residual"}
        residual = layout.image(lines.residual)
        fields["calibration_residual"] = xr.DataArray(residual, dims=("y", "x"), attrs=attributes)
    temperature, flux, lost = (float(field.mean()) for field in means.values())
    facts = {
        "Live heaters": f"{live.sum()} of {len(live)}",
        "Mean wall temperature": f"{temperature:.1f} °C",
        "Mean heat flux into the fluid": f"{flux / 1e4:.3g} W/cm²",
        "Mean heat flux into the substrate": f"{lost / 1e4:.3g} W/cm²",
        "Noise of a heater": f"{np.median(noise):.2g} K, and at most {noise.max():.2g} K",
        "Start-up samples": f"{start_up.sum()} of {len(start_up)}",
    }
    return Summary(fields, {"heaters": table}, facts)
