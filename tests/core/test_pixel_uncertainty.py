import numpy as np
import pytest

from rpmi import core
from rpmi.core.pixel_uncertainty import surface_uncertainty, surface_variance_terms
from tests.support import ROOT

RELEASED = core.read_parameters(ROOT / "tests/released/format-6/files/parameters.json")
GROUNDS = np.array([-0.01, 0.0, 0.03, 0.3, 0.9])


@pytest.mark.parametrize("method", ["coupled", "rogers"])
@pytest.mark.parametrize("band", RELEASED.bands)
def test_a_pixel_is_as_unsure_as_the_export_states_for_that_ground(band, method):
    coefficients = RELEASED.coefficients(band, method)
    stated = RELEASED.reflectance_uncertainty(
        core.toa_reflectance(GROUNDS, coefficients), band, method
    )
    found = surface_uncertainty(
        GROUNDS, coefficients, surface_variance_terms(RELEASED, band, method)
    )
    assert found.dtype == np.float32
    assert found == pytest.approx(stated, rel=1e-3)


@pytest.mark.parametrize("band", RELEASED.bands)
def test_it_is_the_scatter_of_corrections_by_drawn_coefficients(band):
    own, covariance = RELEASED.coefficients(band), surface_variance_terms(RELEASED, band, "coupled")
    mean = [own.path_reflectance, own.transmittance, own.spherical_albedo]
    drawn = np.random.default_rng(1).multivariate_normal(mean, covariance, 50_000)
    path, transmittance, albedo = drawn.T[..., None]
    apparent = (core.toa_reflectance(GROUNDS, own) - path) / transmittance
    scatter = np.std(apparent / (1 + albedo * apparent), axis=0)
    assert surface_uncertainty(GROUNDS, own, covariance) == pytest.approx(scatter, rel=0.015)


def test_fill_stays_fill_and_each_pixel_may_have_its_own_coefficients():
    coefficients = core.Coefficients(0.05, np.array([0.5, 0.8, 0.8]), 0.0)
    found = surface_uncertainty([0.2, 0.2, np.nan], coefficients, np.diag([0.004**2, 0, 0]))
    assert found == pytest.approx([0.008, 0.005, np.nan], nan_ok=True)


def test_there_is_no_covariance_where_the_file_states_none_or_an_impossible_one():
    impossible = {"covariance": {"coupled": np.diag([1e-4, -1e-4, 1e-4]).tolist()}}
    typed = core.ParameterSet(bands={"4": core.BandParameters(extra=impossible)})
    assert surface_variance_terms(typed, "4", "coupled") is None
    assert surface_variance_terms(RELEASED, "4", "no-path") is None
    assert surface_variance_terms(RELEASED, "9", "coupled") is None
