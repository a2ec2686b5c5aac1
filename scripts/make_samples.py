"""Generate sample_data/ again from its seeds: all of it, or the samples named as arguments."""

import sys
from collections.abc import Callable
from pathlib import Path

from napari_boiling.samples import (
    bubbles,
    campaign,
    clear_vapor,
    combined,
    droplet,
    flow,
    jet,
    jet_array,
    stereo,
    wall,
    wall_array,
    wall_phase,
    wall_rake,
    wall_sensors,
)

FOLDER = Path(__file__).resolve().parents[1] / "sample_data"
WRITERS: dict[str, Callable[[Path], object]] = {
    "stereo": stereo.write_stereo,
    "combined": combined.write_combined,
    "clear-vapor": clear_vapor.write_clear_vapor,
    "wall": wall.write_wall,
    "phase": wall_phase.write_phase,
    "paint": wall_sensors.write_paint,
    "quantum-dots": wall_sensors.write_quantum_dots,
    "infrared-counts": wall_sensors.write_infrared_counts,
    "heater-array": wall_array.write_heater_array,
    "rake": wall_rake.write_rake,
    "droplet": droplet.write_droplet,
    "campaign": campaign.write_campaign,
    "bubbles": bubbles.write_bubbles,
    "jet": jet.write_jet,
    "flow": flow.write_flow,
    "flow-campaign": flow.write_flow_campaign,
    "jet-array": jet_array.write_jet_array,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or WRITERS:
        print(name, flush=True)
        WRITERS[name](FOLDER / name)
