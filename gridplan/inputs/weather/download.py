"""A typical year from PVGIS, for `--weather pvgis`."""

import os

from gridplan.errors import InputError
from gridplan.inputs.weather.records import Record, frame_table

_COLUMNS = ("ghi", "dni", "dhi", "temp_air", "wind_speed")


def download_pvgis(lat: float, lon: float) -> Record:
    """The variable GRIDPLAN_PVGIS_URL names another server, such as a mirror."""
    from pvlib.iotools import get_pvgis_tmy

    server = {"url": url} if (url := os.environ.get("GRIDPLAN_PVGIS_URL")) else {}
    try:
        frame, about = get_pvgis_tmy(lat, lon, **server)
        instant_h = float(about["inputs"]["location"].get("irradiance_time_offset") or 0)
        return Record(frame_table(frame, _COLUMNS), "", lat, lon, 0, instant_h)
    except (OSError, ValueError, KeyError, TypeError) as error:
        offline = isinstance(error, OSError) and "HTTP" not in type(error).__name__
        cause = "there is no connection to it" if offline else f"it answered: {str(error)[:200]}"
        raise InputError(
            f"--weather pvgis: PVGIS gave no weather for {lat}, {lon}; {cause}. Give a file, or "
            "leave --weather out for a synthetic year."
        ) from None
