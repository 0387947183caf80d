/** Whether two projections put points in the same places, found by projecting some. */
import type { Pair, Proj } from "./proj.ts";
import { axesOf, type Operation, sizeOf, type System } from "./projjson.ts";

const DEGREE = Math.PI / 180;
const EARTH_RADIUS = 6.4e6;
/** Degrees from the projection's origin. Latitudes go far: UTM's origin is on the equator. */
const [LONGITUDE_STEPS, LATITUDE_STEPS] = [[-3, 0.1, 2], [-60, -20, -2, 0.1, 3, 20, 60]];
/** Metres, and metres for each metre from the origin: under a centimetre anywhere. */
const [TOLERANCE, RELATIVE_TOLERANCE] = [2e-3, 1e-9];

/** For systems that are known to have one ellipsoid, prime meridian and unit. */
export function sameProjection(proj: Proj, a: System, b: System): boolean {
  const [first, second] = [projectionOf(proj, a), projectionOf(proj, b)];
  if (!first || !second) return sameFigures(a, b);
  if (first === second) return true;
  const [longitude, latitude] = originOf(a);
  const steps = LONGITUDE_STEPS.flatMap((east) => LATITUDE_STEPS.map((north) => [east, north]))
    .map(([east, north]) => [east * DEGREE, north * DEGREE])
    .filter(([, north]) => Math.abs(latitude + north) < 89 * DEGREE);
  const probes = steps.map(([east, north]): Pair => [longitude + east, latitude + north]);
  const [here, there] = [first, second].map((text) => proj.project(text, probes));
  if (!here || !there || !here.some(([x]) => Number.isFinite(x))) return sameFigures(a, b);
  const metres = sizeOf(axesOf(a)[0].unit);
  return here.every(([x, y], at) => {
    if (!Number.isFinite(x)) return !Number.isFinite(there[at][0]);
    const allowed = TOLERANCE + RELATIVE_TOLERANCE * EARTH_RADIUS * Math.hypot(...steps[at]);
    return metres * Math.hypot(x - there[at][0], y - there[at][1]) <= allowed;
  });
}

/** As a PROJ string without the datum's shift, from longitudes east of the prime meridian. */
export function projectionOf(proj: Proj, system: System): string | undefined {
  return proj.convert(JSON.stringify(system), "PROJ")
    ?.replace(/ \+(type|no_defs|towgs84|nadgrids|pm|vunits|wktext)\b\S*/g, "")
    .replace("+datum=NAD27", "+ellps=clrk66").replace("+datum=NAD83", "+ellps=GRS80");
}

function originOf({ conversion }: System): Pair {
  const angle = (name: RegExp): number => {
    const parameter = conversion?.parameters?.find((parameter) => name.test(parameter.name));
    return parameter ? parameter.value * sizeOf(parameter.unit) : 0;
  };
  return [angle(/longitude|meridian/i), angle(/latitude|parallel/i)];
}

/** For the few methods that PROJ can describe but not run. */
function sameFigures(a: System, b: System): boolean {
  const figures = ({ parameters = [] }: Operation): string[] =>
    parameters.filter(({ value }) => value !== 0).map(({ name, value, unit }) =>
      `${name.toLowerCase()} ${(value * sizeOf(unit)).toPrecision(10)}`
    ).toSorted();
  const [first, second] = [a, b].map(({ conversion }) =>
    [conversion!.method.name.toLowerCase().replace(/[^a-z0-9]/g, ""), figures(conversion!)].join()
  );
  return first === second;
}
