"""Scripts export plots as NAME_plot, so these names must not change."""

from napari_boiling.report.gallery import PLOTS

NAMES = """
bodies bubble_departures bubble_events bubble_series bubble_tracks burst_shape burst_signature
calibration_errors calibration_residuals contact_angle contact_angle_density cycle_diameters
cycle_heat droplet_series dry_patches dryout_correlations dryout_distributions dryout_maps
dryout_series evaporative_coefficient flow_dryout_maps flow_dryout_series flow_profiles flow_vapor
flux_partition footprints heater_maps heater_series interface_depth interface_maps interface_series
jet_series largest_patches latent_heat line_motion nucleation_sites point_series pressure_spectrum
radial_profile rake_balance rake_curve rake_series rewetting sensor_calibration site_heat
sphere_validation vapor_volume wall_series wall_uncertainty wetting
"""


def test_every_plot_keeps_its_name():
    assert sorted(plot.name for plot in PLOTS) == NAMES.split()
