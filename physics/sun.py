"""Where the sun is, and what of its light reaches a tilted plane.

Throughout `physics`, `times` are the starts of intervals, with a time zone, and irradiance is the
interval's mean in W/m²: `ghi` global and `dhi` diffuse on the horizontal, `dni` beam on the normal.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Sun:
    zenith: NDArray[np.float64]  # degrees, with refraction
    azimuth: NDArray[np.float64]  # degrees clockwise from north
    extraterrestrial: NDArray[np.float64]  # W/m² on the normal


@dataclass(frozen=True, eq=False)
class PlaneIrradiance:
    beam: NDArray[np.float64]  # W/m²
    diffuse: NDArray[np.float64]  # W/m², from sky and ground
    incidence: NDArray[np.float64]  # degrees between the beam and the plane's normal

    @property
    def total(self) -> NDArray[np.float64]:
        return self.beam + self.diffuse


def position(times: pd.DatetimeIndex, step_hours: float, latitude: float, longitude: float) -> Sun:
    """The sun at the middle of each interval."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    if times.tz is None:
        raise ValueError("the times need a time zone to place the sun")
    middle = times + pd.Timedelta(hours=step_hours / 2)
    # Within 0.02° of pvlib's default algorithm, and several times as fast.
    angles = solarposition.ephemeris(middle, latitude, longitude)
    return Sun(
        angles["apparent_zenith"].to_numpy(),
        angles["azimuth"].to_numpy(),
        irradiance.get_extra_radiation(middle.dayofyear.to_numpy()),
    )


def split_global(
    times: pd.DatetimeIndex, step_hours: float, latitude: float, longitude: float, ghi: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`dni` and `dhi` from `ghi` alone, by the correlation of Erbs."""
    from pvlib import irradiance

    sun = position(times, step_hours, latitude, longitude)
    parts = irradiance.erbs(np.asarray(ghi, dtype=float), sun.zenith, times.dayofyear.to_numpy())
    return np.asarray(parts["dni"]), np.asarray(parts["dhi"])


def plane_irradiance(
    sun: Sun,
    ghi: ArrayLike,
    dni: ArrayLike,
    dhi: ArrayLike,
    *,
    tilt: float,
    azimuth: float,
    albedo: float = 0.2,
) -> PlaneIrradiance:
    """Transpose to a plane (azimuth 180 faces south), with the sky model of Perez."""
    from pvlib import atmosphere, irradiance

    ghi, dni, dhi = (np.maximum(np.asarray(each, dtype=float), 0.0) for each in (ghi, dni, dhi))
    air_mass = atmosphere.get_relative_airmass(sun.zenith)
    with np.errstate(divide="ignore", invalid="ignore"):
        sky = irradiance.perez(
            tilt, azimuth, dhi, dni, sun.extraterrestrial, sun.zenith, sun.azimuth, air_mass
        )
    # Perez is undefined without diffuse light, and in an interval whose middle is before sunrise.
    sky = np.where(np.isfinite(sky) & (sun.zenith < 90), sky, irradiance.isotropic(tilt, dhi))
    incidence = irradiance.aoi(tilt, azimuth, sun.zenith, sun.azimuth)
    return PlaneIrradiance(
        beam=dni * np.maximum(np.cos(np.radians(incidence)), 0.0),
        diffuse=sky + irradiance.get_ground_diffuse(tilt, ghi, albedo),
        incidence=incidence,
    )
