/** GeoTIFF keys, the way to give a coordinate system before LAS 1.4, and their three records. */
import { viewOf } from "../../../cloud/field_codec.ts";
import { getText } from "../header.ts";

export const KEY = {
  model: 1024,
  raster: 1025,
  citation: 1026,
  geographic: 2048,
  geographicCitation: 2049,
  datum: 2050,
  primeMeridian: 2051,
  angleUnit: 2054,
  ellipsoid: 2056,
  semiMajorAxis: 2057,
  semiMinorAxis: 2058,
  inverseFlattening: 2059,
  primeMeridianLongitude: 2061,
  shiftToWgs84: 2062,
  projected: 3072,
  projectedCitation: 3073,
  projection: 3074,
  method: 3075,
  lengthUnit: 3076,
  lengthUnitSize: 3077,
  vertical: 4096,
  verticalCitation: 4097,
  verticalDatum: 4098,
  heightUnit: 4099,
} as const;

export const MODEL = { projected: 1, geographic: 2, geocentric: 3 } as const;
export const USER_DEFINED = 32767;
const [DOUBLES_TAG, TEXT_TAG] = [34736, 34737];
const MOST_SHIFT_FIGURES = 7;
const MOST_NAME_LENGTH = 200;

export interface KeyRecords {
  readonly directory: Uint8Array;
  readonly doubles: Uint8Array;
  readonly text: Uint8Array;
}

/** A number is a code, and an array holds doubles. */
export type KeyValue = number | readonly number[] | string;

export class GeoKeys {
  constructor(readonly values: ReadonlyMap<number, KeyValue>) {}

  static parse({ directory, doubles, text }: KeyRecords): GeoKeys {
    const values = new Map<number, KeyValue>();
    const view = viewOf(directory);
    for (let at = 8; at + 8 <= directory.length; at += 8) {
      const [key, tag, count, value] = [0, 2, 4, 6].map((word) => view.getUint16(at + word, true));
      const length = Math.max(1, Math.min(count, MOST_SHIFT_FIGURES));
      if (tag === 0) values.set(key, value);
      else if (tag === TEXT_TAG) values.set(key, getText(text, value, count));
      else if (tag === DOUBLES_TAG && 8 * (value + length) <= doubles.length) {
        const figure = (index: number): number =>
          viewOf(doubles).getFloat64(8 * (value + index), true);
        values.set(key, Array.from({ length }, (_, index) => figure(index)));
      }
    }
    return new GeoKeys(values);
  }

  records(): KeyRecords {
    const [words, doubles] = [[1, 1, 0, this.values.size], [] as number[]];
    let text = "";
    for (const [key, value] of [...this.values].toSorted(([a], [b]) => a - b)) {
      if (typeof value === "number") words.push(key, 0, 1, value);
      else if (typeof value === "string") {
        const ascii = `${value.replace(/[^ -{]/g, "_").slice(0, MOST_NAME_LENGTH)}|`;
        words.push(key, TEXT_TAG, ascii.length, text.length);
        text += ascii;
      } else words.push(key, DOUBLES_TAG, value.length, doubles.push(...value) - value.length);
    }
    return {
      directory: new Uint8Array(Uint16Array.from(words).buffer),
      doubles: new Uint8Array(Float64Array.from(doubles).buffer),
      text: new TextEncoder().encode(text && `${text}\0`),
    };
  }

  numbers(key: number): readonly number[] {
    const value = this.values.get(key) ?? "";
    return typeof value === "string" ? [] : [value].flat();
  }

  number(key: number): number | undefined {
    return this.numbers(key)[0];
  }

  /** The key's EPSG code, unless it is undefined or user-defined. */
  code(key: number): number | undefined {
    const code = this.number(key) ?? 0;
    return Number.isInteger(code) && code > 0 && code < USER_DEFINED ? code : undefined;
  }

  name(...keys: number[]): string {
    const citation = keys.map((key) => this.values.get(key))
      .find((value): value is string => typeof value === "string" && value !== "") ?? "";
    const name = citation.split(/[|\n]/)[0].replace(/^\w+ Name = /, "").replaceAll('"', "'");
    return name.slice(0, MOST_NAME_LENGTH).trim() || "unknown";
  }

  /** ESRI's programs and GDAL put WKT in a citation where keys cannot describe a system. */
  get citedWkt(): string | undefined {
    return [KEY.projectedCitation, KEY.citation, KEY.geographicCitation]
      .map((key) => /ESRI PE String = (\w+\[.*\])/s.exec(String(this.values.get(key)))?.[1])
      .find(Boolean);
  }

  /** The code of the horizontal system, if the keys give one. */
  get statedCode(): number | undefined {
    return this.code(this.model === MODEL.projected ? KEY.projected : KEY.geographic);
  }

  /** Whether they say more of the horizontal system than its name and unit. */
  get saysWhere(): boolean {
    return [KEY.projected, KEY.geographic, KEY.datum, KEY.ellipsoid, KEY.projection, KEY.method]
      .some((key) => this.code(key)) || this.values.has(KEY.semiMajorAxis);
  }

  get model(): number {
    const isProjected = this.number(KEY.projected) || this.values.has(KEY.method) ||
      this.code(KEY.projection);
    if (isProjected && this.code(KEY.model) !== MODEL.geographic) return MODEL.projected;
    const isGrid = this.code(KEY.lengthUnit) &&
      (!this.number(KEY.geographic) || this.number(KEY.model) === USER_DEFINED);
    return this.code(KEY.model) ?? (isGrid ? MODEL.projected : MODEL.geographic);
  }
}
