/** What the XML says about a scan's records, once they are written. */
import { CARTESIAN, LEVELS } from "../mapping.ts";
import type { Limits } from "../scan.ts";
import type { XmlElement } from "../xml.ts";
import { element, number, structure, vector } from "./elements.ts";
import type { WrittenField } from "./field_survey.ts";

/** Children of an input's scan that no longer hold. Groups by line count the input's records. */
export const OUTDATED: readonly string[] = [
  "points",
  "pointGroupingSchemes",
  "cartesianBounds",
  "intensityLimits",
  "colorLimits",
];

export function describeRecords(
  fields: readonly WrittenField[],
  count: number,
  sectionStart: number,
): XmlElement[] {
  const axes = fields.filter(({ name, lowest, highest }) =>
    CARTESIAN.includes(name) && lowest <= highest
  );
  const bounds = axes.flatMap(({ name, lowest, highest }) =>
    ends(name.at(-1)!.toLowerCase(), "Float", [lowest, highest])
  );
  const intensity = fields.filter(({ name }) => name === "intensity");
  const channels = fields.filter((field) => LEVELS.has(field.name) && !intensity.includes(field));
  const place = { fileOffset: String(sectionStart), recordCount: String(count) };
  return [
    ...axes.length === 3 ? [structure("cartesianBounds", bounds)] : [],
    ...limitsElement("intensityLimits", intensity, [65535]),
    // Many LAS files hold 8-bit colour in 16-bit fields, which would show as black.
    ...limitsElement("colorLimits", channels, [255, 65535]),
    element("points", { type: "CompressedVector", ...place }, [
      structure("prototype", fields.map(fieldElement)),
      vector("codecs", []),
    ]),
  ];
}

/** Fields without limits share the first usual range that holds their values, or else their own. */
function limitsElement(name: string, fields: WrittenField[], usualTops: number[]): XmlElement[] {
  if (fields.length === 0) return [];
  const low = Math.min(0, ...fields.map(({ lowest }) => lowest));
  const high = Math.max(0, ...fields.map(({ highest }) => highest));
  const tops = fields.some(({ kind }) => kind === "float") ? [1, 255, 65535] : usualTops;
  const measured: Limits = [low, low === 0 && tops.find((top) => high <= top) || high];
  return [structure(
    name,
    fields.flatMap((field) => {
      const limits = field.limits ?? measured;
      const isWhole = typeOf(field) === "Integer" && limits.every(Number.isSafeInteger);
      return ends(field.name, isWhole ? "Integer" : "Float", limits);
    }),
  )];
}

function ends(name: string, type: "Float" | "Integer", [low, high]: Limits): XmlElement[] {
  return [number(`${name}Minimum`, type, low), number(`${name}Maximum`, type, high)];
}

function typeOf({ kind, scale, offset }: WrittenField): string {
  return kind === "float" ? "Float" : scale === 1 && offset === 0 ? "Integer" : "ScaledInteger";
}

function fieldElement(field: WrittenField): XmlElement {
  const { name, bits, minimum, maximum, scale, offset } = field;
  const type = typeOf(field);
  if (type === "Float") {
    return element(name, bits === 32 ? { type, precision: "single" } : { type });
  }
  const range = { type, minimum: String(minimum), maximum: String(maximum) };
  const steps = type === "Integer" ? {} : { scale: String(scale), offset: String(offset) };
  // libE57Format checks even a prototype's value against its range.
  return element(name, { ...range, ...steps }, range.minimum);
}
