import os

import numpy as np
import tifffile

from napari_boiling import open_recording


def test_a_frame_added_to_an_old_folder_is_seen(tmp_path):
    for count in (2, 3):
        for index in range(count):
            tifffile.imwrite(tmp_path / f"frame_{index}.tif", np.full((4, 4), index, "u1"))
        os.utime(tmp_path, (count, count))
        for path in (tmp_path, tmp_path / "frame_*.tif") * 2:
            assert [frame[0, 0] for frame in open_recording(path)] == list(range(count))
