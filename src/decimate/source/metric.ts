/**
 * How distances are measured. Positions are turned once, as they are decoded, into *measured* ones,
 * between which the plain distance is the true one. Rows hold those; records are never touched.
 */
import { codesIn, type Crs } from "../../cloud/crs.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { Field, Layout } from "../../cloud/layout.ts";
import type { Box } from "../../kernel/box.ts";
import { fromGeographic, type Globe, ontoEllipsoid, WGS_84 } from "./globe.ts";

/** Plain data. A run whose positions need no change has none. */
export interface Metric {
  /** The unit of Z in that of distances. */
  readonly heightScale: number;
  /** Whether heights are left out. */
  readonly isPlan: boolean;
  /** Given when X and Y are angles, or with `isGeocentric`. */
  readonly globe?: Globe;
  readonly isGeocentric?: boolean;
  /** Whether rows need doubles, since measured positions may not lie on the input's grid. */
  readonly leavesGrid?: boolean;
}

export async function metricOf(crs: Crs | undefined, isPlan: boolean): Promise<Metric | undefined> {
  const units = crs && !isPlainGrid(crs)
    ? await (await import("../../crs/units.ts")).unitsOf(crs)
    : undefined;
  const { kind, horizontal, vertical, radiansPerUnit = 1, ellipsoid = WGS_84 } = units ?? {};
  if (kind === "geographic") {
    const globe = { ...ellipsoid, radiansPerUnit };
    return { heightScale: vertical?.metres ?? 1, isPlan, globe, leavesGrid: true };
  }
  if (kind === "geocentric" && isPlan) {
    const globe = { ...WGS_84, semiMajor: WGS_84.semiMajor / horizontal!.metres, radiansPerUnit };
    return { heightScale: 1, isPlan, globe, isGeocentric: true, leavesGrid: true };
  }
  const heightScale = horizontal && vertical ? vertical.metres / horizontal.metres : 1;
  return isPlan || heightScale !== 1 ? { heightScale, isPlan } : undefined;
}

/** EPSG's codes in these ranges are all of projected systems without heights, UTM among them. */
const GRID_CODES = [[2000, 3818], [20_100, 32_766]];

/** Spares most runs a look-up in the registry. */
function isPlainGrid({ text, heightUnit }: Crs): boolean {
  const codes = heightUnit === undefined ? codesIn(text) : undefined;
  return codes !== undefined && codes.vertical === undefined &&
    GRID_CODES.some(([first, last]) => codes.horizontal >= first && codes.horizontal <= last);
}

/** Whether the CRS calls X and Y angles, though those within `box` cannot be. */
export function isMislabelled({ globe, isGeocentric }: Metric, box: Box): boolean {
  if (!globe || isGeocentric) return false;
  const [west, south, , east, north] = box.map((side) => side * globe.radiansPerUnit / Math.PI);
  return Math.max(-west, east) > 2.01 || Math.max(-south, north) > 0.501;
}

/** Turns interleaved positions into measured ones, in place. */
export function measure(positions: Float64Array, metric: Metric | undefined): Float64Array {
  if (!metric) return positions;
  const { heightScale, isPlan, globe, isGeocentric } = metric;
  if (isGeocentric) return isPlan ? ontoEllipsoid(positions, globe!) : positions;
  for (let at = 2; at < positions.length; at += 3) {
    positions[at] = isPlan ? 0 : positions[at] * heightScale;
  }
  return globe ? fromGeographic(positions, globe) : positions;
}

/** The encodings that would hold the measured positions of a layout's records. */
export function measuredLayout(layout: Layout, metric: Metric | undefined): Layout {
  if (!metric) return layout;
  const measured = (field: Field): Field => {
    const { name, scale = 1, offset = 0 } = field;
    if (metric.leavesGrid && name === POSITION[0]) return { ...field, type: "double" };
    if (name !== POSITION[2]) return field;
    if (metric.isPlan) return { ...field, scale: 1, offset: 0 };
    return { ...field, scale: scale * metric.heightScale, offset: offset * metric.heightScale };
  };
  return { ...layout, fields: layout.fields.map(measured) };
}
