/** The header of a PCD file, the Point Cloud Library's format. */
import { isInteger, type ScalarType, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { DeclaredForm } from "../tabular/declared.ts";
import { excerpt, lineError, type LineSource } from "../tabular/line_source.ts";
import { MOST_COLUMNS } from "../tabular/row_scanner.ts";

const ENCODINGS = ["ascii", "binary", "binary_compressed"] as const;
export type Encoding = typeof ENCODINGS[number];

export interface PcdField {
  readonly label: string;
  readonly type: ScalarType;
  /** Values in each point. */
  readonly count: number;
}

export interface PcdHeader {
  readonly fields: readonly PcdField[];
  readonly points: number;
  readonly encoding: Encoding;
  /** The sensor's position and quaternion. */
  readonly viewpoint?: string;
  /** Whole lines. */
  readonly comments: readonly string[];
  /** The width and height of a cloud that is organised in rows. It is read, but never written. */
  readonly grid?: string;
}

/** The `details` of a PCD file's origin. */
export type PcdForm = PcdHeader & DeclaredForm;

export const NO_VIEWPOINT = "0 0 0 1 0 0 0";

/** The label of bytes that only align the other fields. */
export const PADDING = "_";

const KEYWORDS = "VERSION FIELDS SIZE TYPE COUNT WIDTH HEIGHT VIEWPOINT POINTS DATA".split(" ");

const TYPES = new Map<string, ScalarType>([
  ["I1", "int8"],
  ["I2", "int16"],
  ["I4", "int32"],
  ["I8", "int64"],
  ["U1", "uint8"],
  ["U2", "uint16"],
  ["U4", "uint32"],
  ["U8", "uint64"],
  ["F4", "float"],
  ["F8", "double"],
]);

export function byteSizeOf({ type, count }: PcdField): number {
  return sizeOf(type) * count;
}

/** Whether the field holds blue, green, red and perhaps alpha, a byte each. */
export function isPackedColor(field: PcdField): boolean {
  return /^rgba?$/i.test(field.label) && field.count === 1 && byteSizeOf(field) === 4;
}

/** The channels of a packed colour, by their byte. */
export const PACKED_CHANNELS = { Red: 2, Green: 1, Blue: 0, Alpha: 3 } as const;
export type Channel = keyof typeof PACKED_CHANNELS;

/** Of `rgb` or `rgba`. */
export function channelsOf(label: string): Channel[] {
  return (Object.keys(PACKED_CHANNELS) as Channel[]).slice(0, label.length);
}

/** An array's values are `name_0`, `name_1` and so on. */
export function cellLabels({ label, count }: PcdField): string[] {
  return Array.from({ length: count }, (_, index) => count > 1 ? `${label}_${index}` : label);
}

/** Leaves `source` after the header. */
export function readHeader(source: LineSource): PcdHeader {
  const entries = new Map<string, string[]>();
  const comments: string[] = [];
  while (!entries.has("DATA")) {
    const { number, text } = source.headerLine();
    const [first, ...words] = text.trim().split(/\s+/);
    const keyword = first.toUpperCase().replace("COLUMNS", "FIELDS");
    if (KEYWORDS.includes(keyword)) entries.set(keyword, words);
    else if (first.startsWith("#")) comments.push(text.trimStart());
    else if (first !== "" && !source.endedMidLine) {
      throw lineError(number, `${excerpt(text)} is not a line of a PCD header`);
    }
  }
  const data = entries.get("DATA")!.join(" ");
  const encoding = ENCODINGS.find((known) => known === data.toLowerCase());
  if (!encoding) {
    throw new PoissonDiskError(`DATA is ${excerpt(data)}, not one of ${ENCODINGS.join(", ")}`);
  }
  const viewpoint = entries.get("VIEWPOINT")?.map(Number).filter(Number.isFinite);
  const [width, height] = ["WIDTH", "HEIGHT"].map((keyword) => Number(entries.get(keyword)?.[0]));
  return {
    comments,
    grid: width > 1 && height > 1 ? `${width} by ${height}` : undefined,
    fields: fieldsOf(entries),
    points: pointsOf(entries),
    encoding,
    viewpoint: viewpoint?.length === 7 ? viewpoint.join(" ") : undefined,
  };
}

function wholeNumber(keyword: string, text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new PoissonDiskError(`${keyword} is ${excerpt(text)}, not a whole number`);
}

/** The earliest files have only floats, and say nothing of sizes, types or counts. */
function fieldsOf(entries: ReadonlyMap<string, string[]>): PcdField[] {
  const labels = entries.get("FIELDS");
  if (!labels) throw new PoissonDiskError("the header has no FIELDS line");
  const list = (keyword: string, usual: string): string[] => {
    const words = entries.get(keyword) ?? labels.map(() => usual);
    if (words.length === labels.length) return words;
    throw new PoissonDiskError(`${keyword} has ${words.length} values for ${labels.length} FIELDS`);
  };
  const [sizes, kinds, counts] = [list("SIZE", "4"), list("TYPE", "F"), list("COUNT", "1")];
  const fields = labels.map((label, index) => {
    const type = TYPES.get(kinds[index].toUpperCase() + sizes[index]);
    if (type) return { label, type, count: wholeNumber("COUNT", counts[index]) };
    throw new PoissonDiskError(
      `the field ${excerpt(label)} has the unknown TYPE and SIZE ` +
        excerpt(`${kinds[index]} ${sizes[index]}`),
    );
  });
  if (fields.reduce((sum, { count }) => sum + Math.max(1, count), 0) > MOST_COLUMNS) {
    throw new PoissonDiskError(`a point has more values than the limit of ${MOST_COLUMNS}`);
  }
  return fields;
}

function pointsOf(entries: ReadonlyMap<string, string[]>): number {
  const [points, width, height = 1] = ["POINTS", "WIDTH", "HEIGHT"].map((keyword) =>
    entries.has(keyword) ? wholeNumber(keyword, entries.get(keyword)!.join(" ")) : undefined
  );
  if (width === undefined && points === undefined) {
    throw new PoissonDiskError("the header has neither POINTS nor WIDTH");
  }
  // Writers that never set the grid's size leave it at zero.
  const cells = (width ?? 0) * height;
  if (points === undefined || cells === 0 || points === cells) return points ?? cells;
  throw new PoissonDiskError(`POINTS is ${points}, but WIDTH times HEIGHT is ${cells}`);
}

export function formatHeader({ fields, points, encoding, viewpoint, comments }: PcdHeader): string {
  const kindOf = (type: ScalarType): string => isInteger(type) ? type[0].toUpperCase() : "F";
  return [
    ...comments,
    "VERSION 0.7",
    `FIELDS ${fields.map(({ label }) => label).join(" ")}`,
    `SIZE ${fields.map(({ type }) => sizeOf(type)).join(" ")}`,
    `TYPE ${fields.map(({ type }) => kindOf(type)).join(" ")}`,
    `COUNT ${fields.map(({ count }) => count).join(" ")}`,
    `WIDTH ${points}`,
    "HEIGHT 1",
    `VIEWPOINT ${viewpoint ?? NO_VIEWPOINT}`,
    `POINTS ${points}`,
    `DATA ${encoding}\n`,
  ].join("\n");
}
