import numpy as np
import pytest

from trapqr import Problem
from trapqr.model.program import Program
from trapqr.proof.certificates import Checker
from trapqr.proof.ray_search import SECOND_CHANCES, RaySearch
from trapqr.proof.rays import sharpened

both = pytest.mark.parametrize("farkas", [True, False])


def with_a_ray(farkas, gain=1.0):
    """A checker and a ray, in which 12 sums must cancel. Its last entry is 0, and alone in a further sum."""
    rng = np.random.default_rng(0)
    ray, sums = np.append(rng.uniform(1, 2, 20), 0), np.zeros((21, 13))
    sums[:19, :12], sums[20, 12] = rng.standard_normal((19, 12)), 1
    sums[19] = -(ray @ sums) / ray[19]
    data = gain * np.eye(21)[0]
    if farkas:
        problem = Problem(np.zeros(13), sums, data, np.inf, -np.inf, np.inf)
    else:
        problem = Problem(-data, sums.T, 0, 0)
    return Checker(Program.of(problem)), ray


def proves(checker, farkas, ray):
    return ray is not None and bool((checker.infeasible if farkas else checker.improving)(ray))


def blurred(ray, error):
    return ray * (1 + error * np.random.default_rng(1).standard_normal(ray.size))


@both
@pytest.mark.parametrize("noise", [1e-15, 1e-9, 1e-6])
def test_noise_is_dropped_and_nothing_else_changes(farkas, noise):
    checker, ray = with_a_ray(farkas)
    noisy = np.append(ray[:-1], noise)
    assert not proves(checker, farkas, noisy)
    assert np.array_equal(sharpened(noisy, checker, farkas), ray)


@both
def test_sums_that_nearly_cancel_are_projected_but_no_farther_than_allowed(farkas):
    checker, ray = with_a_ray(farkas)
    rough = blurred(ray, 1e-6)
    found = sharpened(rough, checker, farkas)
    assert not proves(checker, farkas, rough) and proves(checker, farkas, found)
    np.testing.assert_allclose(found, ray, rtol=1e-5)
    assert sharpened(rough, checker, farkas, max_repair=1e-9) is None


@both
def test_no_ray_comes_of_a_direction_that_gains_nothing(farkas):
    checker, ray = with_a_ray(farkas, gain=-1.0)
    for direction in (ray, blurred(ray, 1e-6), 0 * ray, np.nan * ray):
        assert sharpened(direction, checker, farkas, max_repair=np.inf) is None


@both
def test_a_projection_heeds_the_time_limit(farkas):
    def expired():
        raise TimeoutError

    checker, ray = with_a_ray(farkas)
    with pytest.raises(TimeoutError):
        sharpened(blurred(ray, 1e-6), checker, farkas, check_time=expired)


@both
def test_the_search_takes_only_a_promising_direction(farkas):
    checker, ray = with_a_ray(farkas)
    search = RaySearch(checker.program, 1e-3, lambda: None)
    search.propose(farkas, [blurred(ray, 0.1), -ray], 1.0, 50)
    assert search.ray is None and not search.settled and search.status == "numerical_failure"
    search.propose(farkas, [blurred(ray, 0.1), blurred(ray, 1e-6)], 1.0, 50)
    assert search.settled and proves(checker, farkas, search.ray)
    assert search.status == ("infeasible" if farkas else "unbounded")


@both
def test_a_clear_direction_that_fails_its_check_is_handed_over_in_the_end(farkas):
    checker, ray = with_a_ray(farkas)
    search = RaySearch(checker.program, 1e-3, lambda: None)
    for _ in range(SECOND_CHANCES + 2):
        assert not search.settled
        search.propose(farkas, [blurred(ray, 1e-12)], 1.0, 0)
    assert search.settled and not proves(checker, farkas, search.ray)
    assert proves(checker, farkas, sharpened(search.ray, checker, farkas))
