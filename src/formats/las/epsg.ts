/**
 * The little that LAS needs of the EPSG Geodetic Parameter Dataset (IOGP, version 10.076): WKT for
 * the commonest codes, and which codes are geographic.
 */

export interface Datum {
  readonly code?: number;
  readonly name: string;
  readonly ellipsoid: Ellipsoid;
}

/** Name, semi-major axis in metres, inverse flattening. */
export type Ellipsoid = readonly [string, number, number];

const GRS_80: Ellipsoid = ["GRS 1980", 6378137, 298.257222101];
const WGS_84: Ellipsoid = ["WGS 84", 6378137, 298.257223563];
const CLARKE_66: Ellipsoid = ["Clarke 1866", 6378206.4, 294.978698213898];

/** The code and name of a geographic system, then of its datum. */
const GEOGRAPHIC: readonly (readonly [number, string, number, string, Ellipsoid])[] = [
  [4326, "WGS 84", 6326, "WGS_1984", WGS_84],
  [4267, "NAD27", 6267, "North_American_Datum_1927", CLARKE_66],
  [4269, "NAD83", 6269, "North_American_Datum_1983", GRS_80],
  [4152, "NAD83(HARN)", 6152, "NAD83_High_Accuracy_Reference_Network", GRS_80],
  [6318, "NAD83(2011)", 1116, "NAD83_National_Spatial_Reference_System_2011", GRS_80],
  [4258, "ETRS89", 6258, "European_Terrestrial_Reference_System_1989", GRS_80],
  [4283, "GDA94", 6283, "Geocentric_Datum_of_Australia_1994", GRS_80],
  [7844, "GDA2020", 1168, "Geocentric_Datum_of_Australia_2020", GRS_80],
];

/** Runs of UTM zones: the first and last code, the first zone, the geographic system, the name. */
const ZONES: readonly (readonly [number, number, number, number, string])[] = [
  [32601, 32660, 1, 4326, "UTM zone #N"],
  [32701, 32760, 1, 4326, "UTM zone #S"],
  [26701, 26722, 1, 4267, "UTM zone #N"],
  [26901, 26923, 1, 4269, "UTM zone #N"],
  [6330, 6348, 1, 6318, "UTM zone #N"],
  [25828, 25837, 28, 4258, "UTM zone #N"],
  [28348, 28358, 48, 4283, "MGA zone #"],
  [7846, 7859, 46, 7844, "MGA zone #"],
];

/** These ranges hold every geographic code and no projected one. */
const GEOGRAPHIC_CODES = `
  3819-3824 3888-3889 3906 4001-4025 4027-4036 4040-4047 4052-4055 4074-4081 4120-4216 4218-4388
  4463-4466 4469-4470 4472 4475-4483 4490 4555-4558 4600-4646 4657-4765 4801-4811 4813-4821
  4823-4824 4883-5013 5132 5228-5233 5245-5246 5251-5252 5263-5264 5323-5324 5340-5342 5353-5354
  5359-5360 5364-5365 5370-5381 5392-5393 5451 5464 5467 5488-5489 5524-5527 5545-5546 5560-5561
  5592-5593 5681 5830 5885-5886 6134-6135 6207 6310-6311 6318-6325 6364-6365 6667-6668 6705-6706
  6782-6783 6881-6883 6892-6894 6979-6983 6986-6990 7034-7042 7072-7073 7084-7088 7133-7139
  7372-7373 7657-7686 7797-7798 7816 7843-7844 7880-7881 7885-7886 7900-7931 8042-8043 8085-8086
  8231-8255 8351 8399-8431 8449 8542-8545 8684-8685 8694-8818 8860-8902 8906-8907 8916-8949
  8972-9019 9053-9140 9147-9148 9152-9153 9183-9184 9248 9251 9253 9267 9293-9294 9299 9308-9309
  9332-9333 9364 9372 9379-9384 9403 9453 9469-9470 9474-9475 9546-9547 9695-9696 9701-9702 9739
  9754-9758 9763 9776-9784 9866 9871 9893 9939 9964 9969 9974 9989-9990 20033-20041
`;

export function isGeographic(code: number): boolean {
  return GEOGRAPHIC_CODES.trim().split(/\s+/).some((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return code >= first && code <= last;
  });
}

/** The datum with this code, or of the geographic system with this code. */
export function knownDatum(code: number | undefined): Datum | undefined {
  const row = GEOGRAPHIC.find(([system, , datum]) => code === system || code === datum);
  return row && { code: row[2], name: row[3], ellipsoid: row[4] };
}

export function knownWkt(code: number): string | undefined {
  const run = ZONES.find(([first, last]) => code >= first && code <= last);
  const [baseCode, baseName] = GEOGRAPHIC.find(([system]) => system === (run?.[3] ?? code)) ?? [];
  if (!baseName) return undefined;
  const base = geographicWkt(baseName, knownDatum(baseCode)!, 0, baseCode);
  if (!run) return base;
  const [first, , firstZone, , pattern] = run;
  const zone = code - first + firstZone;
  const name = `${baseName} / ${pattern.replace("#", String(zone))}`;
  const projection = utmProjection(zone, pattern.endsWith("N"));
  return wktNode("PROJCS", name, [base, ...projection, unitWkt(1)], code);
}

export function utmProjection(zone: number, isNorth: boolean): string[] {
  return projectionWkt("Transverse_Mercator", {
    latitude_of_origin: 0,
    central_meridian: 6 * zone - 183,
    scale_factor: 0.9996,
    false_easting: 500_000,
    false_northing: isNorth ? 0 : 10_000_000,
  });
}

export function projectionWkt(method: string, parameters: Record<string, number>): string[] {
  return [
    wktNode("PROJECTION", method, []),
    ...Object.entries(parameters).map(([name, value]) => wktNode("PARAMETER", name, [value])),
  ];
}

export function geographicWkt(name: string, datum: Datum, meridian: number, code?: number): string {
  const degree = wktNode("UNIT", "degree", [0.0174532925199433]);
  return wktNode("GEOGCS", name, [...datumWkt(datum, meridian), degree], code);
}

export function datumWkt({ name, code, ellipsoid }: Datum, meridian: number): string[] {
  return [
    wktNode("DATUM", name, [wktNode("SPHEROID", ellipsoid[0], ellipsoid.slice(1))], code),
    wktNode("PRIMEM", meridian === 0 ? "Greenwich" : "unknown", [meridian]),
  ];
}

export function unitWkt(metres: number): string {
  return wktNode("UNIT", metres === 1 ? "metre" : "unknown", [metres]);
}

export function wktNode(
  keyword: string,
  name: string,
  items: readonly (string | number)[],
  code?: number,
): string {
  const authority = code ? [`AUTHORITY["EPSG","${code}"]`] : [];
  return `${keyword}[${[`"${name.replaceAll('"', "'")}"`, ...items, ...authority].join(",")}]`;
}
