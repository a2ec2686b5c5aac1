"""Small campaigns of thermocouple rakes, whose flux and wall temperature are exact."""

import numpy as np

CONDUCTIVITY = 400.0
DEPTHS = (2e-3, 6e-3, 10e-3)
FLUID = 'name = "FC-72"\npressure = "1 atm"\nsaturation_temperature = "56 degC"'


def write_rake(file, flux, wall, fluid=FLUID):
    file.parent.mkdir(parents=True, exist_ok=True)
    row = ",".join(f"{wall + flux * depth / CONDUCTIVITY:.6f}" for depth in DEPTHS)
    lines = ["time [s],a [degC],b [degC],c [degC]", *(f"{t},{row}" for t in np.arange(6))]
    file.with_suffix(".csv").write_text("\n".join(lines))
    probes = "".join(
        f'[[wall.rake.thermocouples]]\ncolumn = "{name}"\ndepth = "{depth} m"\n'
        for name, depth in zip("abc", DEPTHS, strict=True)
    )
    file.write_text(
        f'[fluid]\n{fluid}\n[[wall.layers]]\nthickness = "20 mm"\n'
        f'conductivity = "{CONDUCTIVITY} W/(m*K)"\n'
        f'[wall.rake]\ntable = "{file.stem}.csv"\ntemperature_uncertainty = "0.1 K"\n{probes}'
    )


def write_sweep(folder, more="", fluid=FLUID):
    """Two points: 4 W/cm² at 66 °C, and 12 W/cm² at 71 °C."""
    write_rake(folder / "q4.toml", 4e4, 66, fluid)
    write_rake(folder / "q12.toml", 12e4, 71, fluid)
    (folder / "sweep.toml").write_text(f'experiments = ["*.toml"]\n{more}')
    return folder / "sweep.toml"
