import numpy as np
import pytest

from opticode_lattice import (
    fit_homography,
    fit_warp,
    halvings,
    jacobian,
    lattice_of,
    project,
    waves_in_image,
    waves_in_points,
)

VIEW = np.array([[7.0, -2.0, 40.0], [1.5, 6.0, 30.0], [0.004, -0.003, 1.0]])
GRID = np.mgrid[0:20, 0:20].reshape(2, -1).T.astype(float)


@pytest.mark.parametrize("frequency", [(0.113, 0.047), (-0.21, 0.083), (0.1, 0.0), (0.0, 0.3)])
def test_a_wave_is_found_with_its_phase(frequency):
    y, x = np.mgrid[0:90, 0:120] + 0.5
    image = np.cos(2 * np.pi * (frequency[0] * x + frequency[1] * y + 0.3))
    wave = waves_in_image(image)[0]
    again = np.cos(2 * np.pi * (wave.fx * x + wave.fy * y + wave.phase))
    assert np.mean(again * image) > 0.49


@pytest.mark.parametrize("image", [np.zeros((0, 0)), np.ones((30, 30)), np.full((30, 30), np.nan)])
def test_an_empty_image_has_no_waves(image):
    assert waves_in_image(image) == []


def test_a_response_reorders_waves_and_weak_ones_are_left_out():
    x = np.arange(96) + np.zeros((96, 1))
    image = 2 * np.cos(2 * np.pi * x / 16) + np.cos(2 * np.pi * x / 4)
    assert [1 / wave.fx for wave in waves_in_image(image, least=100)] == pytest.approx([16, 4], rel=0.01)
    assert 1 / waves_in_image(image, response=np.hypot)[0].fx == pytest.approx(4, rel=0.01)


def test_halvings_take_what_a_survey_made_and_go_on():
    image = np.random.default_rng(0).integers(0, 256, (99, 130), np.uint8)
    alone = halvings(image, 12)
    assert [level.shape for level in alone] == [(99, 130), (49, 65), (24, 32), (12, 16)]
    shared = halvings(image, 12, lambda: alone[:2])
    assert shared[1] is alone[1]
    assert np.array_equal(shared[3], alone[3])


def test_halvings_of_floats_are_finite_and_keep_faint_detail():
    image = np.tile([0.5, 0.5, 0.501, 0.501], (8, 2))
    image[0, 0] = np.nan
    assert halvings(image, 4, pytest.fail)[1][1] == pytest.approx([0.5, 0.501] * 2)
    assert np.isfinite(halvings(image, 4)[0]).all()


def test_points_get_whole_indices():
    points = GRID @ [[7.0, 1.0], [-2.0, 6.0]] + (300, 20)
    lattice = lattice_of(*waves_in_points(points, 6.5)[:2], near=tuple(points.mean(axis=0)))
    indices = project(np.linalg.inv(lattice), points)
    assert np.abs(indices - indices.round()).max() < 0.1
    assert np.linalg.det(lattice) == pytest.approx(44, rel=0.02)


def test_a_homography_ignores_outliers():
    seen = project(VIEW, GRID)
    seen[::10] += 8
    assert np.abs(project(fit_homography(GRID, seen, outlier=0.3), GRID) - project(VIEW, GRID)).max() < 0.02


def test_points_on_a_line_fix_no_homography():
    assert fit_homography(GRID[:20], GRID[:20] * 2) is None
    assert fit_warp(GRID[:2], GRID[:2]) is None


def test_the_jacobian_is_the_derivative():
    point = np.array([3.0, 4.0])
    steps = (project(VIEW, point + 1e-6 * np.eye(2)) - project(VIEW, point)).T / 1e-6
    assert jacobian(VIEW, point) == pytest.approx(steps, rel=1e-4)


def test_a_warp_follows_a_lens_and_inverts():
    seen = project(VIEW, GRID) - (85, 100)
    seen *= 1 + 5e-6 * np.square(seen).sum(axis=1, keepdims=True)
    warp = fit_warp(GRID, seen, degree=4)
    assert np.abs(warp(GRID) - seen).max() < 0.05
    assert np.abs(warp.inverse(warp(GRID)) - GRID).max() < 1e-3
