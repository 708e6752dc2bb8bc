"""What an atmosphere does to reflectance, contrast and band ratios (Isaacs and Chang 1975)."""

from rpmi.core.arrays import AnyArray, operand
from rpmi.core.correction import Coefficients, toa_reflectance


def equivalent_change(reflectance: AnyArray, coefficients: Coefficients) -> AnyArray:
    """The change of reflectance that would look the same with no atmosphere (eq. 6.5)."""
    return toa_reflectance(reflectance, coefficients) - operand(reflectance)


def contrast_modification(
    target: AnyArray, background: AnyArray, coefficients: Coefficients
) -> AnyArray:
    """Apparent contrast over inherent contrast (eq. 6.6 to 6.8); also where the two are equal."""
    target, background = operand(target), operand(background)
    trapped = (1 - coefficients.spherical_albedo * target) * (
        1 - coefficients.spherical_albedo * background
    )
    return (
        coefficients.transmittance
        / trapped
        * background
        / toa_reflectance(background, coefficients)
    )


def ratio_modification(
    reflectance: AnyArray,
    coefficients: Coefficients,
    other_reflectance: AnyArray,
    other: Coefficients,
) -> AnyArray:
    """The apparent ratio of two bands over the true one (eq. 6.11)."""
    apparent = toa_reflectance(reflectance, coefficients) / toa_reflectance(
        other_reflectance, other
    )
    return apparent * operand(other_reflectance) / operand(reflectance)
