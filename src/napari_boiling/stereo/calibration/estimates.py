"""First estimates of a camera in closed form, without distortion."""

import numpy as np
from scipy.linalg import rq

from napari_boiling.arrays import Floats, Mask
from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera
from napari_boiling.stereo.views import Shape

FEWEST_POINTS = 8
_FLAT = 0.005  # thickness over length


def homogeneous(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))])


def pinhole(matrix: Floats, rotation: Floats, translation: Floats, shape: Shape) -> Camera:
    return Camera(matrix, np.zeros(len(DISTORTION_NAMES)), rotation, translation, shape)


def centred_matrix(focal_length: float, shape: Shape) -> Floats:
    """The camera matrix with square pixels and the axis through the view's middle."""
    row, column = (np.array(shape) - 1) / 2
    return np.array([[focal_length, 0, column], [0, focal_length, row], [0, 0, 1]])


def _null_vector(equations: Floats) -> Floats:
    vector: Floats = np.linalg.eigh(equations.T @ equations)[1][:, 0]
    return vector


def _normaliser(points: Floats) -> Floats:
    """The similarity that centres points and brings them to unit size."""
    middle = points.mean(axis=0)
    matrix = np.eye(len(middle) + 1)
    matrix[:-1, -1] = -middle
    matrix[:-1] /= np.std(points - middle)
    return matrix


def projection_matrix(points: Floats, pixels: Floats) -> Floats:
    """The direct linear transform from points in space (3 × 4) or in a plane (3 × 3) to pixels.

    It is scaled so that the points' middle has the third coordinate 1.
    """
    from_world, from_image = _normaliser(points), _normaliser(pixels)
    world = homogeneous(points) @ from_world.T
    x, y, _ = (homogeneous(pixels) @ from_image.T).T[..., None]
    zeros = np.zeros_like(world)
    solution = _null_vector(np.block([[world, zeros, -x * world], [zeros, world, -y * world]]))
    matrix: Floats = np.linalg.solve(from_image, solution.reshape(3, -1) @ from_world)
    return matrix / float(solution[-1])


def camera_matrix_of(projection: Floats) -> Floats:
    """The upper triangular factor of a 3 × 4 projection, with its skew."""
    upper = rq(projection[:, :3])[0]
    upper *= np.sign(np.diag(upper))
    matrix: Floats = upper / upper[2, 2]
    return matrix


def require_volume(points: Floats) -> None:
    """Refuse, by name, points from which no camera follows."""
    if (count := len(np.unique(points, axis=0))) < FEWEST_POINTS:
        raise InputError(f"too few points: {count} differ, and {FEWEST_POINTS} are needed.")
    length, width, thickness = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if width < _FLAT * length:
        raise InputError("the points are collinear. Give points that fill a volume.")
    if thickness < _FLAT * length:
        raise InputError(
            "the points are coplanar, which leaves focal length and distance undetermined. "
            "Add points at other depths."
        )


def _without_blunders(points: Floats, pixels: Floats) -> Mask:
    """One mistyped point is enough to lead a linear estimate astray."""
    sound = np.ones(len(points), bool)
    for _ in range(min(5, len(points) - 2 * FEWEST_POINTS)):
        mapped = homogeneous(points) @ projection_matrix(points[sound], pixels[sound]).T
        misses = np.linalg.norm(mapped[:, :2] / mapped[:, 2:] - pixels, axis=1)
        sound = misses <= 4 * np.median(misses)
    return sound


def tsai_estimate(points: Floats, pixels: Floats, shape: Shape) -> Camera:
    """Tsai's two linear stages for points that fill a volume (Mira-Hernández 2019, B.2).

    With the axis taken through the view's middle, a pixel (u, v) measured from there is parallel
    to (x, y) of its point in the camera's frame: u (r₂·X + t_y) = v (r₁·X + t_x). That gives the
    rotation, t_x and t_y. Then u (r₃·X + t_z) = f (r₁·X + t_x), and its like for v, give the
    focal length f and t_z.
    """
    require_volume(points)
    sound = _without_blunders(points, pixels)
    points, pixels = points[sound], pixels[sound]
    middle, size = points.mean(axis=0), np.std(points - points.mean(axis=0))
    world = homogeneous((points - middle) / size)
    image = pixels - centred_matrix(1, shape)[:2, 2]
    rows = _null_vector(np.hstack([image[:, 1:] * world, -image[:, :1] * world])).reshape(2, 4)
    rows /= np.linalg.norm(rows[:, :3], axis=1, keepdims=True)
    rows *= np.sign(np.sum(world @ rows.T * image))
    u, _, vt = np.linalg.svd(np.vstack([rows[:, :3], np.cross(*rows[:, :3])]))
    rotation = u @ vt
    across = world @ rows.T
    along = world[:, :3] @ rotation[2]
    terms = np.column_stack([across.ravel(), -image.ravel()])
    focal_length, distance = np.linalg.lstsq(terms, (image * along[:, None]).ravel())[0]
    if focal_length <= 0 or distance <= 0:
        raise InputError(
            "the points fit only a mirrored camera. Check that x, y and z are right-handed, that "
            "columns and rows are not exchanged, and that rows count from the top."
        )
    translation = size * np.append(rows[:, 3], distance) - rotation @ middle
    return pinhole(centred_matrix(focal_length, shape), rotation, translation, shape)
