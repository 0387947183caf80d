"""GDAL's answers about coordinate systems. Takes a JSON question on stdin, and answers in JSON."""

import json
import math
import os
import sqlite3
import struct
import sys

from osgeo import gdal, osr

gdal.PushErrorHandler("CPLQuietErrorHandler")
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")
gdal.SetConfigOption("GTIFF_REPORT_COMPD_CS", "YES")


def system(text):
    made = osr.SpatialReference()
    made.SetFromUserInput(text)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


def codes(step):
    """Every step-th projected and compound code."""
    paths = (os.path.join(folder, "proj.db") for folder in osr.GetPROJSearchPaths())
    database = sqlite3.connect(next(filter(os.path.exists, paths)))
    return [
        int(code)
        for table in ("projected_crs", "compound_crs")
        for (code,) in database.execute(
            f"SELECT code FROM {table} WHERE auth_name = 'EPSG' ORDER BY code"
        ).fetchall()[::step]
    ]


def describe(code):
    """The code's WKT, and a family that is shared by systems with roughly the same figures."""
    own = system(f"EPSG:{code}")
    figure = own.GetNormProjParm
    longitude = figure("central_meridian") or figure("longitude_of_center")
    family = [longitude, figure("false_easting") / 1e4, figure("false_northing") / 1e4]
    return {
        "code": code,
        "gdal": own.ExportToWkt(["FORMAT=WKT1"]),
        "esri": own.ExportToWkt(["FORMAT=WKT1_ESRI"]),
        "family": str([round(part) for part in family]),
    }


def apart(code, other):
    """Metres between where two systems put the middle of the first one's area, at a height."""
    own = system(f"EPSG:{code}")
    area = own.GetAreaOfUse()
    width = (area.east_lon_degree - area.west_lon_degree) % 360
    middle = area.west_lon_degree + width / 2, (area.south_lat_degree + area.north_lat_degree) / 2
    try:
        x, y, _ = osr.CoordinateTransformation(system("EPSG:4326"), own).TransformPoint(*middle)
        moved = osr.CoordinateTransformation(own, system(other)).TransformPoint(x, y, 100)
    except (TypeError, NotImplementedError):
        return None
    distance = math.dist((x, y, 100), moved) * (1e5 if own.IsGeographic() else own.GetLinearUnits())
    return distance if math.isfinite(distance) else None


def geo_keys(wkt):
    """The three records of keys that GDAL writes for this WKT, as lists of bytes."""
    path = "/vsimem/keys.tif"
    image = gdal.GetDriverByName("GTiff").Create(path, 1, 1, options=["ENDIANNESS=LITTLE"])
    image.SetProjection(wkt)
    image = None
    file = gdal.VSIFOpenL(path, "rb")
    tiff = gdal.VSIFReadL(1, 1 << 16, file)
    gdal.VSIFCloseL(file)
    (start,) = struct.unpack_from("<I", tiff, 4)
    records = {"directory": [], "doubles": [], "text": []}
    names = {34735: ("directory", 2), 34736: ("doubles", 8), 34737: ("text", 1)}
    for entry in range(struct.unpack_from("<H", tiff, start)[0]):
        tag, _, count, at = struct.unpack_from("<HHII", tiff, start + 2 + 12 * entry)
        if tag in names:
            name, size = names[tag]
            records[name] = list(tiff[at : at + count * size])
    return records


question = json.load(sys.stdin)
answer = {"codes": codes, "describe": describe, "apart": apart, "geo_keys": geo_keys}[
    question["ask"]
]
json.dump([answer(*arguments) for arguments in question["each"]], sys.stdout)
