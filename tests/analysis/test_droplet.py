import numpy as np
import pytest

import napari_boiling
from napari_boiling.errors import InputWarning
from napari_boiling.experiment.dryout import DropletSettings
from napari_boiling.experiment.fluid import Fluid
from napari_boiling.experiment.scope import Scope
from napari_boiling.report import droplet_plots
from napari_boiling.results.store import Results
from napari_boiling.samples import droplet as sample
from napari_boiling.wall.analysis.droplet import analyse_droplets
from tests.analysis.scenes import PIXEL, SAMPLES, disc, fields

AIR, NATURAL, EVAPORATIVE, WALL = 20.0, 15.0, 400.0, 35.0
SETTINGS, FLUID = DropletSettings(ambient_temperature=AIR), Fluid(latent_heat=2e6)
POWER_PER_RADIUS_SQUARED = EVAPORATIVE * (WALL - AIR) * np.pi * PIXEL**2


def droplets(radii, times=None, noise=100.0):
    """The wall is cooler under the droplet, where natural convection is thus weaker too."""
    wet = np.clip(0.5 + disc((48, 48), 23.4, 25.2, radii), 0, 1)
    temperature = 45 + (WALL - 45) * np.clip(0.5 + disc((48, 48), 23.4, 25.2, radii) / 3 + 1, 0, 1)
    flux = (NATURAL + EVAPORATIVE * wet) * (temperature - AIR)
    flux += np.random.default_rng(2).normal(0, noise, flux.shape)
    times = np.arange(len(radii)) * 0.5 if times is None else times
    return fields(times, heat_flux=flux, wall_temperature=temperature)


@pytest.mark.parametrize("noise", [0, 100, 400])
def test_each_droplet_gives_its_footprint_coefficient_and_mass(noise):
    radii = np.array([0, 0, *[15] * 8, 0, 0, 0, *[9] * 4, 0, 0])
    tables = analyse_droplets(droplets(radii, noise=noise), FLUID, SETTINGS).tables
    found, energies = tables["droplets"], POWER_PER_RADIUS_SQUARED * np.array([15**2 * 4, 9**2 * 2])
    assert list(found["droplet"]) == ["f2", "f13"]
    assert found["lifetime [s]"].values == pytest.approx([4, 2])
    assert found["largest_diameter [m]"].values == pytest.approx([3e-3, 1.8e-3], rel=0.02)
    assert found["evaporative_coefficient [W/(m^2*K)]"].values == pytest.approx(
        EVAPORATIVE, rel=0.03
    )
    assert found["natural_coefficient [W/(m^2*K)]"].values == pytest.approx(NATURAL, rel=0.05)
    assert found["energy [J]"].values == pytest.approx(energies, rel=0.02)
    assert found["evaporated_mass [kg]"].values == pytest.approx(energies / 2e6, rel=0.02)
    times = tables["droplet_series"]["dimensionless_time [1]"][2:10].values
    assert times == pytest.approx((np.arange(8) + 0.5) / 8)


def test_the_energy_bridges_dropped_and_unmeasured_frames():
    stored = droplets([0, *[12] * 6, 0], times=[0, 1, 2, 3, 7, 8, 9, 10])
    stored["heat_flux"][2] = np.nan
    (energy,) = analyse_droplets(stored, FLUID, SETTINGS).tables["droplets"]["energy [J]"]
    assert energy == pytest.approx(POWER_PER_RADIUS_SQUARED * 12**2 * 9, rel=0.02)


def test_a_bright_rim_encloses_the_whole_footprint():
    stored = droplets([0, 15, 15, 0])
    stored["heat_flux"] -= 5500 * (disc((48, 48), 23.4, 25.2, [0, 12, 12, 0]) > 0)
    found = analyse_droplets(stored, FLUID, SETTINGS).tables["droplets"]
    assert found["largest_diameter [m]"].item() == pytest.approx(3e-3, rel=0.02)


@pytest.mark.parametrize(
    ("radii", "scope", "fluid", "message"),
    [
        ([0, 12, 12, 0], Scope(start="0.7 s"), FLUID, "has no lifetime"),
        (
            [0, 12, 12, 0],
            Scope(region=[(0, 0), (25, 0), (25, 47), (0, 47)]),
            FLUID,
            "region's edge",
        ),
        ([0, 12, 12, 0], Scope(), Fluid(), "no evaporated mass"),
        ([0, 0, 0, 0], Scope(), FLUID, "no droplet stands out"),
        ([40, 40, 40, 40], Scope(), FLUID, "not natural convection|no droplet stands out"),
    ],
)
def test_what_cannot_be_trusted_is_said(radii, scope, fluid, message):
    with pytest.warns(InputWarning, match=message):
        analyse_droplets(droplets(radii), fluid, SETTINGS, scope)


def test_the_sample_gives_back_its_droplet(tmp_path):
    truth, scene = sample.write_droplet(tmp_path / "sample"), sample.ETHANOL_ON_ACRYLIC
    folder = napari_boiling.run(SAMPLES / "droplet" / "experiment.toml", out=tmp_path / "out")
    results = Results(folder)
    (found,) = results.table("droplets").to_dict("records")
    natural = sample.NATURAL_COEFFICIENT * (truth.wall_temperature - sample.AMBIENT)
    energy = (truth.heat_flux - natural).sum() * scene.pixel_size**2 / scene.frame_rate
    print(f"{found}, true energy {energy}")
    assert found["energy [J]"] == pytest.approx(energy, rel=0.02)
    assert found["evaporated_mass [kg]"] == pytest.approx(energy / 850e3, rel=0.02)
    assert found["lifetime [s]"] == pytest.approx(sample.LIFETIME, abs=1.5 / scene.frame_rate)
    assert found["largest_diameter [m]"] == pytest.approx(2 * sample.RADIUS, rel=0.03)
    assert found["natural_coefficient [W/(m^2*K)]"] == pytest.approx(
        sample.NATURAL_COEFFICIENT, rel=0.03
    )

    series, wet = results.table("droplet_series"), ~truth.dry[20]
    coefficient = (truth.heat_flux - natural)[20].sum() / (
        truth.wall_temperature[20][wet] - sample.AMBIENT
    ).sum()
    assert series["evaporative_coefficient [W/(m^2*K)]"][20] == pytest.approx(coefficient, rel=0.05)
    assert not results.groups["wall"].record.warnings
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert all(plot.title in report for plot in droplet_plots.PLOTS)
