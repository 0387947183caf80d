/** GeoTIFF keys, the way to name a coordinate system before LAS 1.4. */
import type { Crs } from "../../cloud/crs.ts";
import { viewOf } from "../../cloud/field_codec.ts";

export function crsOfGeoKeys(
  directory: Uint8Array,
  _doubles: Uint8Array,
  _text: Uint8Array,
  wkt?: string,
): Crs | undefined {
  const view = viewOf(directory);
  const keys = new Map<number, number>();
  for (let at = 8; at + 8 <= directory.length; at += 8) {
    keys.set(view.getUint16(at, true), view.getUint16(at + 6, true));
  }
  const code = keys.get(3072) ?? keys.get(2048);
  return code && code < 32767 ? { text: `EPSG:${code}` } : wkt ? { text: wkt } : undefined;
}
