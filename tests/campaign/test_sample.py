import pandas as pd
import pytest

import napari_boiling
from napari_boiling.samples.catalogue import sample_path


def test_the_samples_known_inputs_are_recovered(tmp_path, bare_reports):
    out = napari_boiling.run(sample_path("campaign"), out=tmp_path)
    truth = pd.read_csv(sample_path("campaign").with_name("truth.csv"))
    curve, statistics = (
        pd.read_csv(out / "tables" / f"{name}.csv") for name in ("boiling_curve", "statistics")
    )
    assert list(curve["experiment"]) == list(truth["experiment"])
    # Over the whole wall, the last point's superheat would be 5 K higher.
    for table, header, tolerance in (
        (curve, "superheat [K]", {"abs": 0.25}),
        (curve, "heat_flux [W/m^2]", {"rel": 0.01}),
        (statistics, "wetted_fraction [1]", {"abs": 0.01}),
        (statistics, "contact_line_density [1/m]", {"rel": 0.05}),
        (statistics, "dryout_frequency [Hz]", {"rel": 0.1, "abs": 0.15}),
    ):
        assert list(table[header]) == pytest.approx(list(truth[header]), **tolerance), header
    # The sensor's stated 0.3 K is a bias, which no averaging reduces.
    assert curve["superheat_uncertainty [K]"].between(0.58, 0.65).all()
    report = (out / "report.html").read_text("utf-8")
    for title in ("Boiling curve", "Wetted fraction", "Line speed", "Sizes of dry patches"):
        assert f'alt="{title}" src="data:image/png' in report
