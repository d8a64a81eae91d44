"""What an error of L4 means to those who want zenith delays and water vapour."""

from seid.weather.physics import DELAY_MM_PER_KG_M2

LARGE_ERROR_MM = 20.0  # from here on, zenith delays suffer by more than 10 mm
_ZTD_PER_L4 = 0.6  # from 0.3 to 0.7 at real stations, with one reference or four


def consequence(l4_error_mm: float) -> str:
    """For a message.

    >>> consequence(11.0)
    'about 6.6 mm of zenith delay, or 1.0 kg/m² of water vapour'
    """
    ztd_mm = _ZTD_PER_L4 * l4_error_mm
    digits = int(ztd_mm < 10)
    return f"about {ztd_mm:.{digits}f} mm of zenith delay, or {ztd_mm / DELAY_MM_PER_KG_M2:.1f} kg/m² of water vapour"
