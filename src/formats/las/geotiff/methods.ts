/** GeoTIFF's projection methods and their keys, in PROJ's words. */

/** The keys that may hold each parameter. Writers differ, and the first is the usual one. */
type Parameters = Readonly<Record<string, readonly number[]>>;

export interface Method {
  readonly code: number;
  /** How its PROJ string begins. */
  readonly projection: string;
  readonly parameters: Parameters;
}

const [LATITUDE, LONGITUDE] = [[3081, 3085, 3089], [3080, 3084, 3088]];
const [CENTRE_LATITUDE, CENTRE_LONGITUDE] = [[3089, 3081, 3085], [3088, 3080, 3084]];
const OFFSETS = { x_0: [3082, 3086, 3090], y_0: [3083, 3087, 3091] };
const ORIGIN = { lat_0: LATITUDE, lon_0: LONGITUDE, ...OFFSETS };
const CENTRE = { lat_0: CENTRE_LATITUDE, lon_0: CENTRE_LONGITUDE, ...OFFSETS };
const SCALE = { k_0: [3092, 3093] };
const PARALLELS = { lat_1: [3078], lat_2: [3079] };
const FALSE_ORIGIN = {
  lat_0: [3085, 3081, 3089],
  lon_0: [3084, 3080, 3088],
  x_0: [3086, 3082, 3090],
  y_0: [3087, 3083, 3091],
};
const SKEW = {
  lat_0: CENTRE_LATITUDE,
  lonc: CENTRE_LONGITUDE,
  alpha: [3094],
  gamma: [3096, 3094],
  k_0: [3093, 3092],
  ...OFFSETS,
};

/** A writer takes the first that fits. */
export const METHODS: readonly Method[] = ([
  [1, "tmerc", { ...ORIGIN, ...SCALE }],
  [9815, "omerc", SKEW],
  [3, "omerc +no_uoff", SKEW],
  [7, "merc", { lon_0: LONGITUDE, lat_ts: [3078], ...SCALE, ...OFFSETS }],
  [8, "lcc", { ...FALSE_ORIGIN, ...PARALLELS }],
  [9, "lcc", { ...ORIGIN, lat_1: LATITUDE, ...SCALE }],
  [10, "laea", CENTRE],
  [11, "aea", { ...ORIGIN, ...PARALLELS }],
  [12, "aeqd", CENTRE],
  [13, "eqdc", { ...ORIGIN, ...PARALLELS }],
  [15, "stere", { lat_ts: LATITUDE, lon_0: [3095, ...LONGITUDE], ...SCALE, ...OFFSETS }],
  [14, "stere", { ...CENTRE, ...SCALE }],
  [16, "sterea", { ...ORIGIN, ...SCALE }],
  [17, "eqc", { ...CENTRE, lat_ts: [3078] }],
  [18, "cass", ORIGIN],
  [21, "ortho", CENTRE],
  [22, "poly", ORIGIN],
  [26, "nzmg", ORIGIN],
  [27, "tmerc +axis=wsu", { ...ORIGIN, ...SCALE }],
  [28, "cea", { lon_0: LONGITUDE, lat_ts: [3078], ...OFFSETS }],
] as const).map(([code, projection, parameters]) => ({ code, projection, parameters }));

export const POLAR_STEREOGRAPHIC = 15;

/** These are in the system's unit in the keys, and in metres in a PROJ string. */
export function isLength(parameter: string): boolean {
  return parameter in OFFSETS;
}
