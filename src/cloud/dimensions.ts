/** Names and types of the values that a point carries. Names follow PDAL. */

export const ARRAY_OF_TYPE = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float: Float32Array,
  double: Float64Array,
} as const;

/** How a value is stored. */
export type ScalarType =
  | "int8"
  | "uint8"
  | "int16"
  | "uint16"
  | "int32"
  | "uint32"
  | "int64"
  | "uint64"
  | "float"
  | "double";

/** One value for each point of a batch. */
export type Column =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

/** A named value of every point. It means `stored * scale + offset` where those are given. */
export interface Dimension {
  readonly name: string;
  readonly type: ScalarType;
  readonly scale?: number;
  readonly offset?: number;
  /** The stored value that stands for none, which may be NaN. */
  readonly noData?: number;
  /** Set if it is text, such as a point's name: the bytes of its field, whose type is `uint8`. */
  readonly textBytes?: number;
  /**
   * Set if it is no field of the input, but something that its reader knows of each point, such as
   * `Range`. Expressions can name it, and it travels with a record, but no output or list shows it.
   */
  readonly hidden?: true;
}

export const POSITION = ["X", "Y", "Z"] as const;
export const NORMAL = ["NormalX", "NormalY", "NormalZ"] as const;
export const RETURNS: readonly string[] = ["ReturnNumber", "NumberOfReturns"];
/** Colour is `uint8` (0 to 255) or `uint16` (0 to 65535); readers convert any other range. */
export const COLOR = ["Red", "Green", "Blue"] as const;

const STANDARD_NAMES = [
  ...POSITION,
  ...NORMAL,
  ...COLOR,
  "Alpha",
  "Infrared",
  "Intensity",
  "GpsTime",
  "ScanAngleRank",
  "PointSourceId",
  "ReturnNumber",
  "NumberOfReturns",
  "ScanDirectionFlag",
  "EdgeOfFlightLine",
  "Classification",
  "Synthetic",
  "KeyPoint",
  "Withheld",
  "Overlap",
  "ScanChannel",
  "UserData",
  "Curvature",
];

const STANDARD_BY_LOWER_CASE = new Map<string, string>([
  ...STANDARD_NAMES.map((name): [string, string] => [name.toLowerCase(), name]),
  ["nx", "NormalX"],
  ["ny", "NormalY"],
  ["nz", "NormalZ"],
]);

/** PDAL's spelling of a standard name, whatever its case. Other names are returned unchanged. */
export function canonicalName(name: string): string {
  return STANDARD_BY_LOWER_CASE.get(name.toLowerCase()) ?? name;
}

export function isStandardName(name: string): boolean {
  return STANDARD_BY_LOWER_CASE.has(name.toLowerCase());
}

export function isText({ textBytes }: Pick<Dimension, "textBytes">): boolean {
  return textBytes !== undefined;
}

export function isVisible({ hidden }: Dimension): boolean {
  return !hidden;
}

/** The names that a message may suggest. Hidden ones with a colon serve only a writer. */
export function namesToOffer(dimensions: readonly Dimension[]): string[] {
  return dimensions.filter(({ name, hidden }) => !(hidden && name.includes(":")))
    .map(({ name }) => name);
}

export function textDimension(name: string, textBytes: number): Dimension {
  return { name, type: "uint8", textBytes };
}

/** The bytes that it takes in a record. */
export function widthOf({ type, textBytes }: Dimension): number {
  return textBytes ?? sizeOf(type);
}

export function sizeOf(type: ScalarType): number {
  return ARRAY_OF_TYPE[type].BYTES_PER_ELEMENT;
}

export function typeOfColumn(column: Column): ScalarType {
  const types = Object.keys(ARRAY_OF_TYPE) as ScalarType[];
  const type = types.find((type) => column instanceof ARRAY_OF_TYPE[type]);
  if (!type) throw new TypeError("a column must be a typed array of numbers");
  return type;
}

export function isInteger(type: ScalarType): boolean {
  return type !== "float" && type !== "double";
}

/** The lowest and highest value that a type stores. */
export function rangeOf(type: ScalarType): [number, number] {
  if (!isInteger(type)) return [-Infinity, Infinity];
  const values = 2 ** (8 * sizeOf(type));
  return type.startsWith("u") ? [0, values - 1] : [-values / 2, values / 2 - 1];
}

export function isScaled({ scale = 1, offset = 0 }: Dimension): boolean {
  return scale !== 1 || offset !== 0;
}

/** Whether equal stored bytes mean equal values in both. */
export function sameEncoding(a: Dimension, b: Dimension): boolean {
  return a.type === b.type && (a.scale ?? 1) === (b.scale ?? 1) &&
    (a.offset ?? 0) === (b.offset ?? 0) && a.textBytes === b.textBytes;
}

/** The longest that JavaScript prints a number. */
const NUMBER_TEXT_BYTES = 25;

/** A dimension that holds every value of two of one name. A hidden one yields to a real field. */
export function widerDimension(a: Dimension, b: Dimension): Dimension {
  if (a.hidden !== b.hidden) return a.hidden ? b : a;
  if (sameEncoding(a, b)) return a;
  return a.hidden ? { ...holdingBoth(a, b), hidden: true } : holdingBoth(a, b);
}

function holdingBoth(a: Dimension, b: Dimension): Dimension {
  if (isText(a) || isText(b)) {
    const widths = [a, b].map(({ textBytes }) => textBytes ?? NUMBER_TEXT_BYTES);
    return textDimension(a.name, Math.max(...widths));
  }
  if (!isScaled(a) && !isScaled(b) && isInteger(a.type) && isInteger(b.type)) {
    const ends = [...rangeOf(a.type), ...rangeOf(b.type)];
    const type = ([a.type, b.type, "int16", "int32", "int64"] as const).find((type) =>
      rangeOf(type)[0] <= Math.min(...ends) && rangeOf(type)[1] >= Math.max(...ends)
    );
    if (type) return { name: a.name, type };
  }
  return { name: a.name, type: "double" };
}
