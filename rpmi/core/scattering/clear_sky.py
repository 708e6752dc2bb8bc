"""A clear sky's light on the ground, in closed form.

These formulas are rough beside the doubling solver, but thousands of times faster. They serve to
judge readings, and never to correct a scene. Every result is a share of H0, before gases absorb.
"""

from dataclasses import dataclass

import numpy as np

from rpmi.core.arrays import FloatArray

# Our judgement: the middle of what AERONET retrieves, which runs from about 0.55 to 0.75.
ASYMMETRY = 0.65
# Diffuse light crosses a layer as a beam at this air mass would (Elsasser's diffusivity factor).
DIFFUSE_AIR_MASS = 1.66
# Real particles scatter more to the side and back than one Henyey-Greenstein lobe does.
# This share, which is our judgement, is spread evenly over all directions.
_EVEN_SHARE_OF_PHASE = 0.05
# A layer has a spherical albedo of one half at this backscattering depth, in our judgement.
_HALF_RETURNING_DEPTH = 1.1


@dataclass(frozen=True, eq=False)
class ClearSky:
    """Air and aerosol over Lambertian ground. The arrays broadcast against each other."""

    air_mass: FloatArray
    rayleigh_depth: FloatArray
    scattering_depth: FloatArray
    """The part of the aerosol optical depth that scatters."""
    absorbing_depth: FloatArray
    """The part of the aerosol optical depth that absorbs."""
    ground: FloatArray
    """The reflectance of the ground around the site."""

    @property
    def depth(self) -> FloatArray:
        """The optical depth of air and aerosol together."""
        return self.rayleigh_depth + self.scattering_depth + self.absorbing_depth

    def beam(self) -> FloatArray:
        """Irradiance normal to the sun's beam."""
        return np.exp(-self.air_mass * self.depth)

    def sky(self) -> FloatArray:
        """Diffuse irradiance on level ground.

        Scattering is by the delta-Eddington approximation (Joseph, Wiscombe and Weinman 1976).
        Absorption dims the scattered light along a path between the beam's and diffuse light's.
        """
        cosine = 1 / self.air_mass
        turned_back = self.rayleigh_depth + (1 - ASYMMETRY) * self.scattering_depth
        turned_aside = self.rayleigh_depth + (1 - ASYMMETRY**2) * self.scattering_depth
        nearly_straight = np.exp(-self.air_mass * turned_aside)
        through = (2 / 3 + cosine + (2 / 3 - cosine) * nearly_straight) / (4 / 3 + turned_back)
        unscattered = np.exp(-self.air_mass * (self.rayleigh_depth + self.scattering_depth))
        absorbing_path = (2 * self.air_mass + DIFFUSE_AIR_MASS) / 3
        scattered = (through - unscattered) * np.exp(-absorbing_path * self.absorbing_depth)

        spherical_albedo = turned_back / (_HALF_RETURNING_DEPTH + turned_back)
        returned = self.ground * spherical_albedo * np.exp(-2 * self.absorbing_depth)
        from_ground = (scattered + self.beam()) * returned / (1 - returned)
        return np.asarray(cosine * np.maximum(scattered + from_ground, 1e-12))

    def sky_radiance(
        self, sky: FloatArray, view_air_mass: FloatArray, scattering_cosine: FloatArray
    ) -> FloatArray:
        """Radiance per steradian: sunlight scattered once, and diffuse light scattered again.

        `sky` is the result of `sky()`.
        """
        lobe = (1 - ASYMMETRY**2) / (1 + ASYMMETRY**2 - 2 * ASYMMETRY * scattering_cosine) ** 1.5
        aerosol_phase = _EVEN_SHARE_OF_PHASE + (1 - _EVEN_SHARE_OF_PHASE) * lobe
        air_phase = 0.75 * (1 + scattering_cosine**2)
        scattered = self.rayleigh_depth * air_phase + self.scattering_depth * aerosol_phase
        beam = self.beam()
        mean_attenuation = np.exp(-self.depth * (self.air_mass + view_air_mass) / 2)
        half_gap = np.maximum(np.abs(self.air_mass - view_air_mass) * self.depth / 2, 1e-6)
        path = view_air_mass * mean_attenuation * np.sinh(np.minimum(half_gap, 50)) / half_gap
        once = scattered * path / (4 * np.pi)

        diffuse_radiance = (sky + self.ground * (sky + beam / self.air_mass) / 2) / (2 * np.pi)
        albedo = 1 - self.absorbing_depth / self.depth
        again = diffuse_radiance * albedo * -np.expm1(-view_air_mass * self.depth)
        return np.asarray(once + again)
