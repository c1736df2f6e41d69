import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from graybody.physics.geometry import Solid, clearance, shape_factor

CUBE = Solid("box", (0.14, 0.14, 0.14))


def test_areas_and_volumes():
    block, can, ball = (
        Solid("box", (0.03, 0.03, 0.06)),
        Solid("cylinder", (0.07, 0.12)),
        Solid("sphere", (2.0,)),
    )
    assert (block.area, block.volume, CUBE.area) == pytest.approx((0.009, 54e-6, 0.1176))
    assert can.area - 2 * math.pi * 0.035**2 == pytest.approx(0.0264, abs=5e-5)
    assert can.volume == pytest.approx(462e-6, abs=0.5e-6)
    assert (ball.area, ball.volume) == pytest.approx((4 * math.pi, 4 * math.pi / 3))


@pytest.mark.parametrize(
    ("length", "finite_volumes", "spheres"), [(0.06, 0.479, 0.465), (0.04, 0.380, 0.377)]
)
def test_the_published_block_in_its_cube(length, finite_volumes, spheres):
    block = Solid("box", (0.03, 0.03, length))
    assert shape_factor(block, CUBE) == pytest.approx(finite_volumes, rel=0.01)
    equal_areas = shape_factor(Solid.sphere_of_area(block.area), Solid.sphere_of_area(CUBE.area))
    assert equal_areas == pytest.approx(spheres, abs=5e-4)


@pytest.mark.parametrize(
    ("body", "exact"),
    [
        (Solid("sphere", (1.0,)), 2 * math.pi),
        (Solid("cylinder", (1.0, 1e-9)), 4.0),  # a disc
        (Solid("box", (1.0, 1.0, 1.0)), 0.6607 * 4 * math.pi),
        (Solid("box", (1.0, 1.0, 1e-9)), 0.3668 * 4 * math.pi),
    ],
)
def test_a_body_alone_against_its_known_capacitance(body, exact):
    assert shape_factor(body, None) == pytest.approx(exact, rel=0.02)


def test_a_ball_in_a_cube_against_its_images():
    exact = 4 * math.pi / (1 / 0.02 - 1.7476 / 0.14)
    assert shape_factor(Solid("sphere", (0.04,)), CUBE) == pytest.approx(exact, rel=0.02)


def test_a_narrow_gap_against_langmuirs_box():
    exact = 6 * 0.13**2 / 0.005 + 0.559 * 12 * 0.13 + 8 * 0.15 * 0.005
    assert shape_factor(Solid("box", (0.13, 0.13, 0.13)), CUBE) == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("body", "wall", "per_metre"),
    [
        (("cylinder", 0.01), ("box", 0.1, 0.1), 2 * math.pi / math.log(1.0787 * 10)),
        (("box", 0.01, 0.01), ("cylinder", 0.1), 2 * math.pi / math.log(10 / 1.1803)),
        (("box", 0.05, 0.05), ("box", 0.1, 0.1), 10.234),
    ],
)
def test_a_long_body_in_a_duct_against_the_plane_solution(body, wall, per_metre):
    short, long = (
        shape_factor(Solid(body[0], (*body[1:], length)), Solid(wall[0], (*wall[1:], length + 0.2)))
        for length in (0.3, 0.9)
    )
    assert (long - short) / 0.6 == pytest.approx(per_metre, rel=0.02)


def coaxial(body, wall, cells=40):
    """Between two cylinders, by finite volumes in r and z."""
    graded = np.linspace(0, 1, cells + 1) ** 2
    r, z = (
        np.append(a * (1 - graded[::-1]), a + (b - a) * graded[1:]) / 2
        for a, b in zip(body, wall, strict=True)
    )
    rims, floors = (np.concatenate([[0], (x[1:] + x[:-1]) / 2, x[-1:]]) for x in (r, z))
    step = sparse.csr_array(np.diff(np.eye(len(r)), axis=0))
    radial = step.T @ sparse.diags(2 * np.pi * rims[1:-1] / np.diff(r)) @ step
    axial = step.T @ sparse.diags(1 / np.diff(z)) @ step
    network = sparse.kron(radial, sparse.diags(np.diff(floors)), "csr")
    network += sparse.kron(sparse.diags(np.pi * np.diff(rims**2)), axial, "csr")
    ring = np.maximum.outer(np.arange(len(r)), np.arange(len(z))).ravel()
    free, rise = (ring > cells) & (ring < 2 * cells), (ring <= cells).astype(float)
    rise[free] = spsolve(network[free][:, free], -(network @ rise)[free])
    return 2 * rise @ network @ rise


@pytest.mark.parametrize(
    ("body", "wall"),
    [
        ((0.06, 0.24), (0.4, 0.5)),
        ((0.05, 0.003), (0.2, 0.1)),
        ((0.1, 0.005), (0.12, 0.02)),
        ((0.025, 0.3), (0.1, 0.4)),
        ((0.001, 0.2), (0.1, 0.3)),
        ((0.09, 0.2), (0.1, 0.22)),
    ],
    ids=["block", "disc", "disc in a flat box", "rod in a tube", "wire", "narrow gap"],
)
def test_cylinders_against_a_solution_in_two_dimensions(body, wall):
    found = shape_factor(Solid("cylinder", body), Solid("cylinder", wall))
    assert found == pytest.approx(coaxial(body, wall), rel=0.02)


def test_trials_follow_the_lengths():
    trials = np.array([[0.99], [1.0], [1.01]])
    found = shape_factor(Solid("cylinder", (0.06 * trials, 0.2)), Solid("cylinder", (0.1 / trials, 0.3)))
    high, low = (coaxial((0.06 * x, 0.2), (0.1 / x, 0.3)) for x in (1.01, 0.99))
    assert found[2, 0] - found[0, 0] == pytest.approx(high - low, rel=0.1)


def test_a_body_is_turned_to_fit():
    flat, bar = Solid("cylinder", (0.2, 0.03)), Solid("box", (0.3, 0.05, 0.05))
    assert shape_factor(Solid("box", (0.1, 0.002, 0.1)), flat) > 2 * 0.1**2 / 0.014
    assert clearance(Solid("box", (0.01, 0.2, 0.01)), bar) == pytest.approx(0.02)
    assert shape_factor(Solid("box", (0.01, 0.2, 0.01)), CUBE) == 0


def test_a_wall_known_by_its_area_takes_a_body_of_any_length():
    rod, wall = Solid("cylinder", (0.025, 0.3)), Solid.sphere_of_area(0.2)
    assert shape_factor(rod, wall) == pytest.approx(shape_factor(Solid.sphere_of_area(rod.area), wall))
