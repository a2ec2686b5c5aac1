import numpy as np

from napari_boiling.experiment.stereo import MeshSettings
from napari_boiling.stereo.mesh import mesh_of
from napari_boiling.stereo.meshing import select_triangles, trim_regions

Y, X = np.mgrid[10:-11:-1, -10:11].astype(float)
CAMERAS = np.array([[-10, 0, 200], [10, 0, 200]])
ALL = 2 * 20 * 20


def meshed(z, cameras=CAMERAS, **settings):
    triangles = select_triangles(np.dstack([X, Y, z]), cameras, MeshSettings(**settings))
    return mesh_of({"x": X, "y": Y, "z": z, "depth_uncertainty": X + 20, "triangles": triangles})


def test_sphere_has_outward_normals_and_its_vertices_uncertainties():
    mesh = meshed(np.sqrt(25**2 - X**2 - Y**2))
    assert len(mesh.faces) == ALL
    assert np.sum(mesh.normals * mesh.vertices / 25, axis=1).min() > np.cos(np.radians(3))
    np.testing.assert_array_equal(mesh.depth_uncertainty, mesh.vertices[:, 0] + 20)


def test_missing_node_costs_one_triangle_in_each_of_its_cells():
    mesh = meshed(np.where((X == 0) & (Y == 0), np.nan, 0))
    assert len(mesh.faces) == ALL - 4
    assert np.isfinite(mesh.vertices).all()


def test_skewed_triangles_across_a_step_are_dropped():
    above = np.add(CAMERAS, (0, 100, 0))
    step = np.where(Y > 0, 0.0, 8)
    assert len(meshed(step, above).faces) == ALL - 40
    assert len(meshed(step, above, max_skewness=1).faces) == ALL


def test_faces_must_be_seen_from_both_cameras():
    assert len(meshed(X).faces) == ALL
    assert len(meshed(X, np.array([[0, 0, 200], [250, 0, 200]])).faces) == 0


def test_small_patches_are_dropped():
    z = np.where((X <= 5) | ((X >= 7) & (Y >= 7)), 0, np.nan)
    large, small = 2 * 15 * 20, 2 * 3 * 3
    assert len(meshed(z, min_patch_triangles=small).faces) == large + small
    assert len(meshed(z, min_patch_triangles=small + 1).faces) == large


def test_no_vapor():
    mesh = meshed(X * np.nan)
    assert mesh.vertices.shape == mesh.faces.shape == mesh.normals.shape == (0, 3)


def test_protrusions_and_bridges_are_trimmed():
    blocks = np.zeros((9, 14), bool)
    blocks[2:7, 1:5] = blocks[2:7, 8:12] = True
    joined = blocks.copy()
    joined[4] = True
    np.testing.assert_array_equal(trim_regions(joined), blocks)
