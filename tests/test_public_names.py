"""Programs rely on these names. Add to them deliberately, and never take one away."""

from operator import attrgetter
from types import ModuleType

import napari_boiling

NAMES = """
InputError InputWarning bubbles.analyse_bubbles bubbles.learn_vapor_mask bubbles.split_bubbles
bubbles.track_bubbles check correct_mask experiment.BubbleAnalysis experiment.ConductionSettings
experiment.CycleSettings experiment.DisparitySettings experiment.DropletSettings
experiment.MaskSettings experiment.MeshSettings experiment.Scope experiment.SplitSettings
experiment.TrackSettings experiment.load_experiment export export_annotations flow.analyse_wall
flow.flow_profiles flow.interface_contours flow.interface_mesh flow.liquid_fraction
import_annotations jet.pressure_spectrum jet.vapor_coverage models.Fluid models.JetArray
models.JetArrayModel models.Saturated models.Surface models.active_cavities
models.berthelot_spinodal models.cooper models.exit_state models.inertial_growth models.jakob_number
models.jet_boiling_curve models.jet_error models.jet_profile models.jet_reynolds models.jet_velocity
models.kandlikar models.li_garimella models.lienhard_dhir models.martin
models.modified_boiling_number models.onset_superheat models.recoil_pressure
models.recoil_to_capillary_ratio models.rohsenow models.saturated models.stephan_abdelsalam
models.taylor_wavelength models.thermal_growth models.waiting_time models.zuber open_recording run
stereo.Body stereo.Calibration stereo.Camera stereo.Grid stereo.Mesh stereo.Perspective
stereo.Rectification stereo.bodies_of stereo.burst_signature stereo.calibrate_points
stereo.contact_angles stereo.correlate stereo.ensemble_mean stereo.estimate_background
stereo.find_bursts stereo.find_dots stereo.find_peaks stereo.fit_sphere stereo.load_calibration
stereo.masked_features stereo.mean_shape stereo.mesh_of stereo.normal_velocity stereo.order_dots
stereo.refined_matches stereo.release_regime stereo.save_calibration stereo.select_triangles
stereo.surface_geometry stereo.vapor_mask wall.ContactLines wall.Slab wall.Stack wall.Substrate
wall.SubstrateSolver wall.analyse_cycles wall.analyse_droplets wall.analyse_dryout
wall.contact_lines_of wall.dry_map wall.extrapolate wall.find_bubble_events wall.find_contact_lines
wall.find_dots wall.find_dry_threshold wall.fit_curves wall.fit_layer wall.line_motion
wall.liquid_fraction wall.measure_noise wall.smooth wall.solve_conduction
"""


def public_names():
    for name in napari_boiling.__all__:
        member = getattr(napari_boiling, name)
        if isinstance(member, ModuleType):
            yield from (f"{name}.{inner}" for inner in member.__all__)
        else:
            yield name


def test_the_public_names_are_these_and_each_is_documented():
    assert sorted(public_names()) == NAMES.split()
    assert [name for name in NAMES.split() if not attrgetter(name)(napari_boiling).__doc__] == []
