/** Whether two systems stand on one datum, horizontal or vertical. */
import { objectOf } from "./definition.ts";
import type { Proj } from "./proj.ts";
import {
  type Datum,
  datumOf,
  epsgCodeOf,
  isUnnamed,
  radiiOf,
  sizeOf,
  type System,
  unbound,
  valueOf,
} from "./projjson.ts";
import { datumNames } from "./registry.ts";

/** In metres, and in radians: both move a point by a few millimetres at most. */
const [RADIUS_TOLERANCE, MERIDIAN_TOLERANCE] = [2e-3, 5e-10];

/** A datum's EPSG code, or its name if it has none. */
type Identity = number | string;

interface Catalogue {
  /** Those that each name may stand for. */
  readonly codes: ReadonlyMap<string, number[]>;
  readonly ensembles: ReadonlyMap<Identity, number | null>;
  readonly withdrawn: ReadonlySet<Identity>;
}

let catalogue: Promise<Catalogue> | undefined;

/** A horizontal datum without a name agrees with any on its ellipsoid, unless it has a shift. */
export async function sameDatum(proj: Proj, a: System, b: System): Promise<boolean> {
  const [first, second] = [datumOf(unbound(a)), datumOf(unbound(b))];
  if (!first || !second || !sameFigure(first, second)) return false;
  const known = await (catalogue ??= loadCatalogue());
  const [own, others] = [a, b].map((system) => identitiesOf(proj, unbound(system), known));
  if (own.length === 0 || others.length === 0) {
    if (!first.ellipsoid) return plain(a.name) === plain(b.name);
    const isUnplaced = (system: System, identities: Identity[]): boolean =>
      identities.length === 0 && shiftOf(system) === "";
    return isUnplaced(a, own) || isUnplaced(b, others) || shiftOf(a) === shiftOf(b);
  }
  // EPSG moves national grids from ETRS89 to its members, while their files stay as they were.
  const { ensembles } = known;
  return own.some((one) =>
    others.some((other) =>
      one === other || ensembles.get(one) === other || ensembles.get(other) === one
    )
  );
}

/** The datum's codes, or a name that has none, by what the system says and by the system's code. */
function identitiesOf(proj: Proj, system: System, { codes, withdrawn }: Catalogue): Identity[] {
  const registered = [system, system.base_crs].map(epsgCodeOf).filter(Boolean)
    .flatMap((code) => objectOf(proj, `EPSG:${code}`) ?? []);
  const identities = [system, ...registered].map(datumOf).flatMap((datum): Identity[] => {
    if (isUnnamed(datum)) return [];
    const [code, name] = [epsgCodeOf(datum), plain(datum!.name)];
    return code ? [code, ...codes.get(name) ?? []] : codes.get(name) ?? [name];
  });
  // A datum that was withdrawn from under a system lives on in the system's present one.
  const hasSuccessor = registered.length === 0 && identities.some((one) => withdrawn.has(one));
  const successors = hasSuccessor && codes.get(plain((system.base_crs ?? system).name));
  return [...identities, ...successors || []];
}

async function loadCatalogue(): Promise<Catalogue> {
  const rows = await datumNames();
  const codes = new Map<string, number[]>();
  for (const [name, bearers] of Map.groupBy(rows, ({ name }) => plain(name))) {
    const official = bearers.filter(({ isAlias }) => !isAlias);
    // An alias such as NAD83 was also used for later datums, and means the one that most agree on.
    const [likeliest] = [...Map.groupBy(bearers, ({ code }) => code)]
      .toSorted(([a, ofA], [b, ofB]) => ofB.length - ofA.length || b - a);
    codes.set(name, official.length > 0 ? official.map(({ code }) => code) : [likeliest[0]]);
  }
  const members = rows.filter(({ ensemble }) => ensemble);
  return {
    codes,
    ensembles: new Map(members.map(({ code, ensemble }) => [code, ensemble])),
    withdrawn: new Set(rows.filter(({ isWithdrawn }) => isWithdrawn).map(({ code }) => code)),
  };
}

function plain(name: string): string {
  return name.replace(/^(D|GCS)_| ensemble$/g, "").toLowerCase().replace(/[^\p{L}\p{N}+]/gu, "");
}

function sameFigure(a: Datum, b: Datum): boolean {
  const [radii, others] = [radiiOf(a), radiiOf(b)];
  const meridian = ({ prime_meridian }: Datum): number =>
    valueOf(prime_meridian?.longitude ?? 0, "degree");
  return radii.every((radius, at) => Math.abs(radius - others[at]) <= RADIUS_TOLERANCE) &&
    Math.abs(meridian(a) - meridian(b)) <= MERIDIAN_TOLERANCE;
}

/** The stated way to WGS 84, without the figures that have no effect. */
function shiftOf({ transformation }: System): string {
  return (transformation?.parameters ?? []).filter(({ value }) => value !== 0)
    .map(({ name, value, unit }) =>
      `${name} ${typeof value === "number" ? (value * sizeOf(unit)).toPrecision(7) : value}`
    ).join();
}
