import av
import h5py
import meshio
import numpy as np
import pandas as pd
import pytest
import tifffile
from napari.layers import Image, Surface, Tracks
from qtpy.QtWidgets import QMessageBox

from napari_boiling import run
from napari_boiling.edits.annotations import Annotation, adding
from napari_boiling_plugins.dock.export import ExportDialog
from napari_boiling_plugins.workspace.sources import surface
from tests.exports.cases import write_dry_spot
from tests.pipeline.cases import fields


def test_the_dialog_and_the_save_menu(window, drawn, tmp_path, monkeypatch):
    experiment = write_dry_spot(tmp_path)
    stored = fields(run(experiment, out=tmp_path / "results"))
    window.drop(experiment)
    corrections = window.workspace.pipelines["wall"].corrections
    window.workspace.edit(adding(corrections, Annotation(tag="since the run"), range(3, 4)))
    window.settle()
    window.click("Export…")
    assert "since the run" in (tmp_path / "results/report.html").read_text(encoding="utf-8")

    dialog = window.dock.findChild(ExportDialog)
    window.choose(dialog.what, "Heat flux into the fluid [W/m²]")
    window.choose(dialog.format, "hdf5")
    dialog.first.setValue(4)
    dialog.last.setValue(6)
    dialog.flags.setChecked(True)
    window.click("Export", dialog)
    for answer, last in ((QMessageBox.StandardButton.No, 6), (QMessageBox.StandardButton.Yes, 7)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        dialog.last.setValue(7)
        window.click("Export", dialog)
        with h5py.File(tmp_path / "heat_flux.h5") as file:
            np.testing.assert_array_equal(file["heat_flux"], stored["heat_flux"][4 : last + 1])
            assert "flags" in file

    window.choose(dialog.kind, "movie of the window")
    window.click("Export", dialog)
    assert dialog.message.text() == f"Wrote {tmp_path / 'view.mp4'}"
    with av.open(tmp_path / "view.mp4") as movie:
        pictures = [frame.to_ndarray(format="rgb24") for frame in movie.decode(video=0)]
    assert len(pictures) == 4
    assert (np.diff(np.mean(pictures, axis=(1, 2, 3))) > 0).all(), "the dry spot heats up"
    window.click("Close", dialog)

    def save(name, file):
        window.viewer.layers.selection.active = window.viewer.layers[name]
        window.viewer.layers.save(str(tmp_path / file), selected=True, plugin="napari-boiling")
        return tmp_path / file

    with tifffile.TiffFile(save("heat flux [W/cm²]", "flux.tif")) as file:
        np.testing.assert_allclose(file.asarray(), stored["heat_flux"] / 1e4, rtol=1e-6)
        assert file.pages[0].resolution == pytest.approx((10, 10))
        assert file.imagej_metadata["finterval"] == pytest.approx(1e-3)
    with h5py.File(save("dry map", "dry.h5")) as file:
        np.testing.assert_array_equal(file["dry_map"], stored["dry"])
    window.go_to_frame("wall", 20)
    lines = pd.read_excel(save("contact lines", "lines.xlsx"))
    steps = [lines[f"end_{axis} [m]"] - lines[f"start_{axis} [m]"] for axis in "xy"]
    assert np.hypot(*steps).sum() == pytest.approx(
        stored["contact_line_length"].values[20], rel=1e-4
    )


def test_a_saved_surface_is_in_the_worlds_axes(tmp_path):
    corners = np.array([[0, 0, 5], [1, 0, 5], [0, 2, 5]])
    data = surface(corners * 1e-3, np.array([[0, 1, 2]]), np.array([7.0, 8, 9])).data
    layer = Surface(data, name="interface, z [mm]", units=("mm",) * 3)
    layer.save(str(tmp_path / "a.vtu"), plugin="napari-boiling")
    mesh = meshio.read(tmp_path / "a.vtu")
    np.testing.assert_allclose(mesh.points, corners)
    assert mesh.cells_dict["triangle"].tolist() == [[0, 1, 2]]
    assert mesh.point_data["interface_z"].tolist() == [7, 8, 9]


def test_saved_tracks_have_units(tmp_path):
    placing = {
        "scale": (2, 0.1, 0.1),
        "units": ("ms", "mm", "mm"),
        "axis_labels": ("time", "y", "x"),
    }
    Tracks([[4, 0, 1, 2], [4, 1, 3, 4]], **placing).save(str(tmp_path / "a.csv"), "napari-boiling")
    last = pd.read_csv(tmp_path / "a.csv").iloc[-1].to_dict()
    assert last == pytest.approx({"track": 4, "time [s]": 2e-3, "y [m]": 3e-4, "x [m]": 4e-4})


@pytest.mark.parametrize("shape", [(5, 6, 3), (2, 5, 6), (2, 2, 5, 6)])
def test_other_peoples_layers_are_still_saved_as_tiff(tmp_path, shape):
    values = np.arange(np.prod(shape), dtype="u1").reshape(shape)
    Image(values, rgb=shape[-1] == 3).save(str(tmp_path / "a.tif"), plugin="napari-boiling")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "a.tif"), values)
