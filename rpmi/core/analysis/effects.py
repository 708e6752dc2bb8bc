"""What an atmosphere does to reflectance, contrast and band ratios (Isaacs and Chang 1975)."""

from rpmi.core.arrays import AnyArray, operand
from rpmi.core.correction import Coefficients, toa_reflectance


def equivalent_change(reflectance: AnyArray, coefficients: Coefficients) -> AnyArray:
    """The change of reflectance that would look the same with no atmosphere.

    This is eq. 6.5 of Isaacs and Chang 1975.

    Parameters
    ----------
    reflectance
        Surface reflectance, as a fraction.
    coefficients
        What the atmosphere does in the band.

    Returns
    -------
    The top-of-atmosphere reflectance less `reflectance`.
    """
    return toa_reflectance(reflectance, coefficients) - operand(reflectance)


def contrast_modification(
    target: AnyArray, background: AnyArray, coefficients: Coefficients
) -> AnyArray:
    """Apparent contrast over inherent contrast (Isaacs and Chang 1975, eq. 6.6 to 6.8).

    Parameters
    ----------
    target, background
        Their surface reflectances, as fractions. They may be equal.
    coefficients
        What the atmosphere does in the band.

    Returns
    -------
    The factor by which the atmosphere multiplies `(target - background) / background`.
    """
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
    """The apparent ratio of two bands over the true one (Isaacs and Chang 1975, eq. 6.11).

    Parameters
    ----------
    reflectance, coefficients
        The surface reflectance as a fraction, and the atmosphere, in the numerator's band.
    other_reflectance, other
        The same in the denominator's band.

    Returns
    -------
    The factor by which the atmosphere multiplies the ratio.
    """
    apparent = toa_reflectance(reflectance, coefficients) / toa_reflectance(
        other_reflectance, other
    )
    return apparent * operand(other_reflectance) / operand(reflectance)
