/** The parts of PROJJSON that are read or written here. */
import type { LengthUnit } from "../cloud/crs.ts";

export interface Named {
  readonly type?: string;
  readonly name: string;
  readonly id?: { readonly authority: string; readonly code: number | string };
}

/** `metre`, `degree` and `unity` go by their names alone. */
export type Unit = string | (Named & { readonly conversion_factor: number });
export type Measure = number | { readonly value: number; readonly unit: Unit };

export interface Datum extends Named {
  readonly ellipsoid?: Named & {
    readonly semi_major_axis?: Measure;
    readonly semi_minor_axis?: Measure;
    readonly inverse_flattening?: number;
    readonly radius?: Measure;
  };
  readonly prime_meridian?: Named & { readonly longitude: Measure };
}

export interface Axis {
  readonly name: string;
  readonly abbreviation: string;
  readonly direction: string;
  readonly unit: Unit;
}

export interface Operation extends Named {
  readonly method: Named;
  readonly parameters?: readonly (Named & { readonly value: number; readonly unit?: Unit })[];
}

export interface System extends Named {
  readonly datum?: Datum;
  readonly datum_ensemble?: Datum;
  readonly base_crs?: System;
  readonly conversion?: Operation;
  readonly coordinate_system?: { readonly subtype: string; readonly axis: readonly Axis[] };
  /** Of a `CompoundCRS`. */
  readonly components?: readonly System[];
  /** Of a `BoundCRS`: a system, and the way from it to WGS 84. */
  readonly source_crs?: System;
  readonly transformation?: Operation;
}

export function epsgCodeOf(named: Named | undefined): number | undefined {
  const code = named?.id?.authority === "EPSG" ? Number(named.id.code) : 0;
  // GeoTIFF's "user-defined" finds its way into WKT.
  return code > 0 && code !== 32767 ? code : undefined;
}

/** In metres or radians. */
export function sizeOf(unit: Unit = "unity"): number {
  if (typeof unit !== "string") return unit.conversion_factor;
  return unit === "degree" ? Math.PI / 180 : 1;
}

export function valueOf(measure: Measure, usualUnit: Unit): number {
  return typeof measure === "number"
    ? measure * sizeOf(usualUnit)
    : measure.value * sizeOf(measure.unit);
}

export function linearUnit({ name, metres, code }: LengthUnit & { code?: number }): Unit {
  if (metres === 1) return "metre";
  const id = code ? { authority: "EPSG", code } : undefined;
  return { type: "LinearUnit", name, conversion_factor: metres, id };
}

export function unbound(system: System): System {
  return system.source_crs ?? system;
}

export function datumOf(system: System): Datum | undefined {
  return system.base_crs ? datumOf(system.base_crs) : system.datum ?? system.datum_ensemble;
}

export function axesOf(system: System): readonly Axis[] {
  return unbound(system).coordinate_system?.axis ?? [];
}

/** The horizontal and the vertical system. Either may still be bound to WGS 84. */
export function partsOf(system: System): { horizontal?: System; vertical?: System } {
  const parts = unbound(system).components ?? [system];
  const isVertical = (part: System): boolean => unbound(part).type === "VerticalCRS";
  return { horizontal: parts.find((part) => !isVertical(part)), vertical: parts.find(isVertical) };
}

/** Whether it has neither a code nor a name that tells it from others. */
export function isUnnamed(named: Named | undefined): boolean {
  return !epsgCodeOf(named) &&
    /^(D_|GCS_)?(unknown|unnamed|user.?defined|$)/i.test(named?.name ?? "");
}

/** The ellipsoid's semi-major and semi-minor axis in metres, or zeros if there is none. */
export function radiiOf({ ellipsoid }: Datum): [number, number] {
  const major = valueOf(ellipsoid?.semi_major_axis ?? ellipsoid?.radius ?? 0, "metre");
  const { semi_minor_axis: minor, inverse_flattening: inverse } = ellipsoid ?? {};
  return [major, minor ? valueOf(minor, "metre") : inverse ? major - major / inverse : major];
}
