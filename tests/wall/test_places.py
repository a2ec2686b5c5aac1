"""Points over time and rings around a jet, and the plots that a campaign makes of them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import napari_boiling
from napari_boiling.errors import InputError
from napari_boiling.experiment.dryout import WallAnalysis
from napari_boiling.experiment.model_file import changed, load_model_settings
from napari_boiling.models.tables import jet_model, tabulate
from napari_boiling.report.campaign_plots import campaign_plots
from napari_boiling.results.campaign_store import read_tables
from napari_boiling.results.store import Results
from napari_boiling.samples import flow, jet_array
from napari_boiling.samples.catalogue import sample_path
from napari_boiling.wall.places import analyse_places

TEMPERATURE = 100 + np.arange(6 * 5 * 7.0).reshape(6, 5, 7)


def stored():
    flux = 1e3 * TEMPERATURE
    flux[:, 2, 3] = flux[4, 0, 1] = np.nan
    fields = {"wall_temperature": TEMPERATURE, "heat_flux": flux, "dry": TEMPERATURE > 200}
    axes = {"time": np.arange(6) * 1e-3, "y": np.arange(5) * 1e-4, "x": np.arange(7) * 1e-4}
    return xr.Dataset({name: (tuple(axes), values) for name, values in fields.items()}, axes)


def test_the_middle_is_followed_unless_it_is_not_measured():
    series = analyse_places(stored(), WallAnalysis()).tables["point_series"]
    row, column = series[["row", "column"]].iloc[0]
    assert abs(row - 2) + abs(column - 3) == 1
    np.testing.assert_array_equal(series["wall_temperature [degC]"], TEMPERATURE[:, row, column])


def test_given_points_are_followed():
    settings = WallAnalysis(points=[{"row": 4, "column": 6}, {"row": 0, "column": 1}])
    series = analyse_places(stored(), settings).tables["point_series"]
    np.testing.assert_array_equal(series["dry [1]"], [0, 0, 1, 1, 1, 1, 0, 0, 0, 1, np.nan, 1])
    with pytest.raises(InputError, match=r"wall.analysis.points.0: lies outside"):
        analyse_places(stored(), WallAnalysis(points=[{"row": 5, "column": 0}]))


@pytest.mark.filterwarnings("error::napari_boiling.InputWarning")
def test_a_jets_profile_is_measured_and_set_beside_the_models(tmp_path, bare_reports):
    file = sample_path("jet-array")
    rings = Results(napari_boiling.run(file, tmp_path, workers=1)).table("radial_profile")
    truth = jet_array.coefficient(rings["radius [m]"].to_numpy())
    np.testing.assert_allclose(rings["coefficient [W/(m^2*K)]"], truth, rtol=0.01)
    profile = {"jet_array.measured_profile": str(tmp_path / "tables/radial_profile.csv")}
    settings = changed(load_model_settings(file.with_name("jets.toml")), profile)
    table = tabulate("jet-profile-error", settings)
    np.testing.assert_allclose(table["radius / diameter [1]"], rings["radius [m]"] / 2e-3)
    measured = table["coefficient / stagnation, measured [1]"]
    np.testing.assert_allclose(measured, truth / truth[0], rtol=0.01)
    stagnation = jet_model(settings).cell(jet_array.FLUX).stagnation
    assert table["coefficient, predicted [W/(m^2*K)]"][0] == pytest.approx(stagnation, rel=1e-3)


def drawn(plots, title):
    plots[title](axes := Figure().subplots())
    return [line.get_xydata() for line in axes.lines]


@pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning")
def test_turbulence_near_the_wall_against_superheat(tmp_path, bare_reports):
    tables = read_tables(napari_boiling.run(sample_path("flow-campaign"), tmp_path, workers=1))
    intensity, velocity = drawn(campaign_plots(tables), "Turbulence intensity and superheat")
    _, superheat, strength = np.transpose(flow.SWEEP)
    np.testing.assert_allclose(intensity, np.c_[superheat, strength * flow.SWIRL / 2**0.5], 0.01)
    np.testing.assert_allclose(velocity[:, 1], strength * flow.SHEAR * 1.5e-3, 0.01)


def test_dryout_along_a_campaign():
    names, fluxes = ["high", "low"], [2e5, 1e5]
    statistics = {"experiment": names, "heat_flux [W/m^2]": fluxes, "measured_area [m^2]": 1e-4}
    statistics |= {"advancing_area [m^2]": [4e-6, 1e-6], "receding_area [m^2]": [3e-6, 1e-6]}
    statistics |= {"dryout_duration [s]": [0.02, 0.01], "dryout_frequency [Hz]": [15, 5]}
    histories = {"experiment": np.repeat(names, 3), "time [s]": [0, 1e-3, 2e-3] * 2}
    histories |= {"dry [1]": [1, 0, 1, 0, 1, 0], "wetted_fraction [1]": [0.7] * 3 + [0.9] * 3}
    recoil = {"experiment": names, "heat_flux [W/m^2]": fluxes}
    recoil["recoil_to_capillary_ratio [1]"] = [0.04, 0.01]
    tables = {"statistics": statistics, "wetting_histories": histories, "model_recoil": recoil}
    plots = campaign_plots({name: pd.DataFrame(table) for name, table in tables.items()})
    low, high = drawn(plots, "Dryout of one point over time")
    assert (low[:, 1].tolist(), high[:, 1].tolist()) == ([0, 0.7, 0], [1.7, 1, 1.7])
    assert [line[0, 1] for line in drawn(plots, "Wetted fraction over time")] == [0.9, 0.7]
    assert drawn(plots, "Dryout duration and frequency")[0].tolist() == [[15, 20], [5, 10]]
    assert drawn(plots, "Dryout duration and vapor recoil")[0].tolist() == [[0.04, 20], [0.01, 10]]
    np.testing.assert_allclose(drawn(plots, "Area swept by the lines")[0], [[20, 4], [10, 1]])
