/** Colour and intensity, which E57 stores in any range and a cloud holds as whole integers. */
import { stayResponsive } from "../../cloud/file_io.ts";
import { FieldDecoder, STEP_RECORDS } from "./field_decoder.ts";
import { LEVELS } from "./mapping.ts";
import type { PagedFile } from "./paged_file.ts";
import type { Limits, RecordField, Scan } from "./scan.ts";
import type { Section } from "./section.ts";

const USUAL_TOPS = [1, 255, 65535];

/** The scan with limits for all its colour and intensity, taken from the values if it gives none. */
export async function withLimits(
  file: PagedFile,
  scan: Scan,
  section: Section,
  signal: AbortSignal,
): Promise<Scan> {
  const unlimited = scan.fields.filter(({ name, kind, limits }) =>
    LEVELS.has(name) && kind !== "text" && !limits
  );
  const measured = new Map<RecordField, Limits>();
  const intensity = unlimited.filter(({ name }) => name === "intensity");
  // The channels share one range, or the hues would shift.
  for (const group of [intensity, unlimited.filter((field) => !intensity.includes(field))]) {
    let [low, high] = [0, 0];
    for (const field of group) {
      const decoder = new FieldDecoder(file, section, field, scan.count);
      for (let done = 0; done < scan.count; done += STEP_RECORDS) {
        for (const value of decoder.numbers(Math.min(STEP_RECORDS, scan.count - done))) {
          if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
        }
        await stayResponsive(signal);
      }
    }
    for (const field of group) {
      const isWhole = field.kind === "integer" && field.scale === 1;
      const top = USUAL_TOPS.slice(isWhole ? 1 : 0).find((top) => high <= top);
      measured.set(field, low === 0 && top ? [0, top] : [low, high]);
    }
  }
  const fields = scan.fields.map((field) => ({
    ...field,
    limits: field.limits ?? measured.get(field),
  }));
  return { ...scan, fields };
}

/**
 * Maps values in place from their limits to the integers 0 to `top`. One that is flagged invalid,
 * or is not a number, becomes 0. Returns how many lay outside the limits and were clamped.
 */
export function stretch(
  values: Float64Array,
  [low, high]: Limits,
  top: number,
  invalid?: Float64Array,
): number {
  const factor = top / (high - low);
  let clamped = 0;
  for (let point = 0; point < values.length; point++) {
    const level = invalid?.[point] ? 0 : Math.floor((values[point] - low) * factor + 0.5);
    if (level < 0 || level > top) clamped++;
    values[point] = level > top ? top : level > 0 ? level : 0;
  }
  return clamped;
}
