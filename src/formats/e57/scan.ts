/** What the XML says about one scan: how its records are stored, and where it stands. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { logicalOffset } from "./paged_file.ts";
import { type Pose, readPose } from "./pose.ts";
import {
  badAttribute,
  childOf,
  integerAttribute,
  numberAttribute,
  numberOf,
  type XmlElement,
} from "./xml.ts";

export const MOST_FIELDS = 256;

export type Limits = readonly [lowest: number, highest: number];

/** One field of a scan's records. Its value is `(packed + minimum) * scale + offset`. */
export interface RecordField {
  /** As in the file: `cartesianX`, `nor:normalX`. */
  readonly name: string;
  /** Which of a packet's byte streams holds it. */
  readonly stream: number;
  readonly kind: "float" | "integer" | "text";
  /** Of each packed value. A constant takes none. */
  readonly bits: number;
  readonly minimum: bigint;
  readonly maximum: bigint;
  readonly scale: number;
  readonly offset: number;
  /** The range that the scan declares for a colour or an intensity, if that is of any use. */
  readonly limits?: Limits;
}

export interface Scan {
  readonly count: number;
  /** The logical offset of the section that holds the records. */
  readonly sectionStart: number;
  readonly fields: readonly RecordField[];
  readonly pose: Pose;
}

/** Describes one child of `data3D`. */
export function readScan(scan: XmlElement): Scan {
  const points = childOf(scan, "points");
  const prototype = childOf(points, "prototype");
  if (!points || !prototype) throw new PoissonDiskError("it does not describe its points");
  for (const codec of childOf(points, "codecs")?.children ?? []) {
    const unknown = codec.children.find(({ name }) => !["inputs", "bitPackCodec"].includes(name));
    if (unknown) throw new PoissonDiskError(`the compression ${unknown.name} is not supported`);
  }
  const leaves = leavesOf(prototype, "");
  if (leaves.length > MOST_FIELDS) {
    throw new PoissonDiskError(`it has ${leaves.length} fields; the limit is ${MOST_FIELDS}`);
  }
  const sizeAttribute = (name: string): number => {
    const size = Number(integerAttribute(points, name));
    if (size < 0) throw badAttribute(points, name, "zero or more");
    return size;
  };
  return {
    count: sizeAttribute("recordCount"),
    sectionStart: logicalOffset(sizeAttribute("fileOffset")),
    fields: leaves.map((leaf, stream) => {
      const field = { ...storageOf(leaf), name: leaf.name, stream };
      return { ...field, limits: declaredLimits(scan, leaf, field) };
    }),
    pose: readPose(childOf(scan, "pose")),
  };
}

/** The fields of a prototype in the order of their streams. Nested ones are named by their path. */
function leavesOf(parent: XmlElement, path: string): XmlElement[] {
  return parent.children.flatMap((child, index) => {
    const name = path + (parent.attributes.type === "Vector" ? index : child.name);
    const isNested = child.attributes.type === "Structure" || child.attributes.type === "Vector";
    return isNested ? leavesOf(child, `${name}_`) : [{ ...child, name }];
  });
}

function storageOf(element: XmlElement): Omit<RecordField, "name" | "stream"> {
  const { type, precision = "double" } = element.attributes;
  const plain = { minimum: 0n, maximum: 0n, scale: 1, offset: 0 };
  if (type === "String") return { ...plain, kind: "text", bits: 0 };
  if (type === "Float") {
    if (precision !== "single" && precision !== "double") {
      throw badAttribute(element, "precision", "single or double");
    }
    return { ...plain, kind: "float", bits: precision === "single" ? 32 : 64 };
  }
  if (type !== "Integer" && type !== "ScaledInteger") {
    throw badAttribute(element, "type", "Float, Integer, ScaledInteger or String");
  }
  const minimum = integerAttribute(element, "minimum", -(2n ** 63n));
  const maximum = integerAttribute(element, "maximum", 2n ** 63n - 1n);
  if (maximum < minimum) throw badAttribute(element, "maximum", `at least ${minimum}`);
  return {
    kind: "integer",
    bits: maximum === minimum ? 0 : (maximum - minimum).toString(2).length,
    minimum,
    maximum,
    scale: type === "Integer" ? 1 : numberAttribute(element, "scale", 1),
    offset: type === "Integer" ? 0 : numberAttribute(element, "offset", 0),
  };
}

/** The scan's `colorLimits` or `intensityLimits`, or failing those the field's own bounds. */
function declaredLimits(
  scan: XmlElement,
  element: XmlElement,
  { name, scale, offset }: RecordField,
): Limits | undefined {
  const group = childOf(scan, name === "intensity" ? "intensityLimits" : "colorLimits");
  const ofScan = ["Minimum", "Maximum"].map((end) => {
    const limit = childOf(group, name + end);
    return limit ? numberOf(limit) : NaN;
  });
  const { minimum, maximum } = element.attributes;
  const ofField = [minimum, maximum].map((end) => Number(end) * scale + offset);
  // Writers that know no limits give those of the number type, or the same value twice.
  const usable = [ofScan, ofField].find(([low, high]) => high > low && high - low < 2 ** 32 - 1);
  return usable && [usable[0], usable[1]];
}
