"""The synthetic sample `campaign`: HFE-7000 at five heat fluxes, up to near the critical one."""

from pathlib import Path

import numpy as np
import pandas as pd

from napari_boiling.samples.wall import (
    simulate_boiling,
    wall_tables,
    write_experiment,
    write_stack,
)
from napari_boiling.samples.wall_simulation import Cooling, SimulatedSlab, WallScene, WallTruth

_SATURATION = 34.18  # °C
_NOISE = 0.05  # K
# Heater flux in W/cm², wet coefficient in kW/(m² K), nucleation sites and patch radius in mm.
_POINTS = (
    (6, 4.5, 3, 0.45),
    (10, 6.4, 6, 0.5),
    (14, 8.4, 10, 0.55),
    (17, 10.0, 13, 0.6),
    (20, 11.5, 15, 0.7),
)
_CAMPAIGN = """\
format = 1
name = "A campaign: the boiling curve of HFE-7000 (synthetic)"
experiments = ["flux-*"]

[surface]
contact_angle = "40 deg"
rohsenow_constant = 0.004
"""


def _scene(flux: float, coefficient: float) -> WallScene:
    """A film heater on adhesive, on a plate that is held a little warmer than the wet wall."""
    return WallScene(
        layers=(SimulatedSlab(30e-6, 0.21, 1180.0, 1800.0),),
        cooling=Cooling(_SATURATION, coefficient, 100.0, contact_line=4e3, line_width=200e-6),
        heater_flux=flux,
        shape=(44, 44),
        pixel_size=120e-6,
        frame_rate=400.0,
        frames=72,
        lead_in=12,
        back_temperature=round(_SATURATION + flux / coefficient + 1),
    )


def _true_means(truth: WallTruth, scene: WallScene) -> dict[str, float]:
    wet, seconds = ~truth.dry, (scene.frames - 1) / scene.frame_rate
    wetted_temperature = truth.wall_temperature.mean(axis=(1, 2), where=wet).mean()
    area = wet[0].size * scene.pixel_size**2
    dryouts = (truth.dry[1:] & wet[:-1]).sum(axis=0)
    return {
        "heat_flux [W/m^2]": truth.heat_flux.mean(),
        "superheat [K]": wetted_temperature - _SATURATION,
        "wetted_fraction [1]": wet.mean(),
        "contact_line_density [1/m]": truth.contact_line_length.mean() / area,
        "dryout_frequency [Hz]": dryouts.mean() / seconds,
    }


def write_campaign(folder: Path) -> pd.DataFrame:
    """Write the sample, and return its true means, which are also in its truth.csv."""
    rows = []
    for flux, coefficient, sites, radius in _POINTS:
        name, scene = f"flux-{flux:02}", _scene(flux * 1e4, coefficient * 1e3)
        truth = simulate_boiling(scene, seed=flux, sites=sites, radius=radius * 1e-3, life=18e-3)
        noisy = np.random.default_rng(flux).normal(truth.sensor_temperature, _NOISE)
        # Steps of 1/8 K keep the five recordings small.
        write_stack(folder / name / "temperature.tif", (np.round(noisy * 8) / 8).astype(np.float32))
        sensor = 'kind = "temperature"\nunit = "degC"\nuncertainty = "0.3 K"'
        write_experiment(
            folder / name,
            f"HFE-7000 at {flux} W/cm²",
            "HFE-7000",
            f'[heater]\nflux = "{flux} W/cm^2"\nflux_uncertainty = "{flux / 100:g} W/cm^2"\n',
            wall_tables(scene, "temperature.tif", sensor, back="temperature")
            + f'temperature = "{scene.back_temperature} degC"\n',
        )
        rows.append({"experiment": name, **_true_means(truth, scene)})
    (folder / "campaign.toml").write_text(_CAMPAIGN, encoding="utf-8", newline="\n")
    table = pd.DataFrame(rows)
    table.to_csv(folder / "truth.csv", index=False, float_format="%.6g", lineterminator="\n")
    return table
