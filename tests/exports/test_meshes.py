from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import trimesh

from napari_boiling import InputError, export
from tests.exports.cases import CENTRE, RADIUS
from tests.pipeline.cases import fields


def assert_is_the_sphere(points, faces):
    assert len(faces) > 500
    assert np.median(np.abs(np.linalg.norm(points - CENTRE, axis=1) - RADIUS)) < 0.3
    first, second, third = points[faces.T]
    outward = np.sum(np.cross(second - first, third - first) * (first - CENTRE), axis=1)
    assert np.mean(outward > 0) > 0.95


@pytest.mark.filterwarnings("ignore:overflow")  # meshio's test for a text STL
@pytest.mark.parametrize("format", ["ply", "stl", "obj"])
def test_meshes_are_in_millimetres_and_face_the_liquid(stereo_results, tmp_path, format):
    export(stereo_results, "mesh", out=tmp_path, format=format)
    mesh = meshio.read(tmp_path / f"mesh_00001.{format}")
    assert_is_the_sphere(mesh.points, mesh.cells_dict["triangle"])
    assert len(trimesh.load_mesh(tmp_path / f"mesh_00003.{format}").faces) == 0


def test_glb_is_in_metres(stereo_results, tmp_path):
    export(stereo_results, "mesh", out=tmp_path, format="glb")
    mesh = trimesh.load_mesh(tmp_path / "mesh_00001.glb", process=False)
    assert_is_the_sphere(mesh.vertices * 1e3, mesh.faces)
    assert trimesh.load_scene(tmp_path / "mesh_00003.glb").is_empty


def test_the_vtk_series_has_times_and_vertex_values(stereo_results, tmp_path):
    export(stereo_results, "mesh", out=tmp_path, format="vtk", flags=True)
    stored = fields(stereo_results, "stereo")
    steps = list(ElementTree.parse(tmp_path / "mesh.pvd").iter("DataSet"))
    assert [float(step.get("timestep")) for step in steps] == pytest.approx(stored["time"].values)
    mesh = meshio.read(tmp_path / steps[1].get("file"))
    assert_is_the_sphere(mesh.points, mesh.cells_dict["triangle"])
    values = mesh.point_data
    assert np.nanmedian(values["curvature"]) == pytest.approx(1 / RADIUS, rel=0.25)
    assert abs(np.nanmedian(values["normal_velocity"])) < 0.02
    assert np.median(np.sum(values["Normals"] * (mesh.points - CENTRE) / RADIUS, axis=1)) > 0.95
    frame = stored.isel(time=1)
    node = np.nanargmin(
        np.hypot(*(frame[a] * 1e3 - mesh.points[99, i] for i, a in enumerate("xy")))
    )
    expected = frame["depth_uncertainty"].values.ravel()[node] * 1e3
    assert values["depth_uncertainty"][99] == pytest.approx(expected)
    assert values["flags"][99] == frame["flags"].values.ravel()[node]


def test_a_shorter_export_leaves_no_mesh_of_the_longer(stereo_results, tmp_path):
    (tmp_path / "mesh_00001_smoothed.ply").touch()
    export(stereo_results, "mesh", out=tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        export(stereo_results, "mesh", out=tmp_path, frames=(2, 3))
    export(stereo_results, "mesh", out=tmp_path, frames=(2, 3), overwrite=True, flags=True)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["mesh_00001_smoothed.ply", "mesh_00002.ply"]
    assert "flags" in meshio.read(tmp_path / names[1]).point_data
