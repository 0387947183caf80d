/** Puts views into files from which PDAL reads every value exactly. */
import { repack } from "../../cloud/batch.ts";
import type { RunContext } from "../../cloud/context.ts";
import { type Dimension, isScaled, isVisible, POSITION } from "../../cloud/dimensions.ts";
import { fileError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { writeAside } from "../../cloud/file_io.ts";
import { appendField, type Layout } from "../../cloud/layout.ts";
import { wholeText } from "../../crs/text.ts";
import { describeExtra, extraBytesVlrs, MOST_NAME_BYTES } from "../../formats/las/descriptors.ts";
import { HEADER_SIZES, setText, setUint64 } from "../../formats/las/header.ts";
import { serializeVlrHeader } from "../../formats/las/vlr.ts";
import type { View } from "../views.ts";
import { unaliased } from "./catalog.ts";
import type { PdalStage } from "./program.ts";

/** A dimension of ours, and the name and type that it has in PDAL. */
export interface SentDimension {
  readonly ours: Dimension;
  readonly theirs: Dimension;
}

/** PDAL has no scaled values, takes few characters in a name, and takes some names for others. */
export function sentDimensions(all: readonly Dimension[]): SentDimension[] {
  const dimensions = all.filter(isVisible);
  const ownNames = new Set(dimensions.map(({ name }) => name.toLowerCase()));
  const taken = new Set<string>();
  // Three bytes are left for making a name unique.
  const longest = fitsPly(dimensions) ? Infinity : MOST_NAME_BYTES - 3;
  return dimensions.map((ours) => {
    let name = ours.name.replace(/[^\w ]/g, "_").replace(/^(?![a-z])|^(?=where$)/i, "Dim")
      .slice(0, longest);
    const meant = unaliased(name);
    if (meant !== name) name = ownNames.has(meant.toLowerCase()) ? `${name}_` : meant;
    while (taken.has(name.toLowerCase())) name += "_";
    taken.add(name.toLowerCase());
    const isReal = isScaled(ours) || POSITION.some((axis) => axis === name);
    return { ours, theirs: { name, type: isReal ? "double" : ours.type } };
  });
}

/** A file format, as far as PDAL's reader of it needs one. */
interface Carrier {
  readonly format: string;
  /** The bytes at a record's start that hold no value. */
  readonly unusedBytes: number;
  /** Its size does not depend on `count`. */
  header(dimensions: readonly Dimension[], recordSize: number, count: number): Uint8Array;
}

const PLY: Carrier = {
  format: "ply",
  unusedBytes: 0,
  header: (dimensions, _recordSize, count) =>
    new TextEncoder().encode([
      "ply",
      "format binary_little_endian 1.0",
      `element vertex ${String(count).padStart(16, "0")}`,
      ...dimensions.map(({ name, type }) => `property ${type} ${name}`),
      "end_header\n",
    ].join("\n")),
};

/**
 * LAS 1.4 of point format 0 with every value in extra bytes, even X, Y and Z: PDAL lets those
 * overwrite the standard fields. It adds the standard dimensions, so it is the second choice.
 */
const LAS: Carrier = {
  format: "las",
  unusedBytes: 20,
  header(dimensions, recordSize, count): Uint8Array {
    const vlrs = extraBytesVlrs(dimensions.map(describeExtra));
    const records = vlrs.flatMap((vlr) => [...serializeVlrHeader(vlr, false, 4), ...vlr.payload]);
    const bytes = new Uint8Array(HEADER_SIZES[4] + records.length);
    const view = viewOf(bytes);
    setText(bytes, 0, 4, "LASF");
    bytes.set([1, 4], 24);
    view.setUint16(94, HEADER_SIZES[4], true);
    view.setUint32(96, bytes.length, true);
    view.setUint32(100, vlrs.length, true);
    view.setUint16(105, recordSize, true);
    for (const scaleAt of [131, 139, 147]) view.setFloat64(scaleAt, 1, true);
    setUint64(view, 247, count);
    bytes.set(records, HEADER_SIZES[4]);
    return bytes;
  },
};

function fitsPly(dimensions: readonly Dimension[]): boolean {
  return dimensions.every(({ name, type }) => !type.endsWith("int64") && !name.includes(" "));
}

/** A view in a temporary file. */
export interface SentView {
  /** The stage with which PDAL reads it. */
  readonly reader: PdalStage & { readonly filename: string };
  readonly count: number;
}

export async function sendView(
  view: View,
  sent: readonly SentDimension[],
  context: RunContext,
): Promise<SentView> {
  const dimensions = sent.map(({ theirs }) => theirs);
  const carrier = fitsPly(sent.map(({ ours }) => ours)) ? PLY : LAS;
  const layout = sent.reduce(
    (layout: Layout, { ours, theirs }) => appendField(layout, { ...theirs, name: ours.name }),
    { recordSize: carrier.unusedBytes, fields: [] },
  );
  const filename = context.tempPath(`to-pdal.${carrier.format}`);
  using file = Deno.createSync(filename);
  const write = async (bytes: Uint8Array): Promise<void> => {
    try {
      await writeAside(file, bytes);
    } catch (error) {
      throw fileError("write", filename, error);
    }
  };
  let count = 0;
  await write(carrier.header(dimensions, layout.recordSize, count));
  for await (const batch of view.batches()) {
    await write(repack(batch, layout).bytes);
    count += batch.length;
  }
  file.seekSync(0, Deno.SeekMode.Start);
  await write(carrier.header(dimensions, layout.recordSize, count));
  const type = `readers.${carrier.format}`;
  return { reader: { type, filename, override_srs: await wholeText(view.header.crs) }, count };
}

/** The stages that read the views. PDAL makes up a point for a PLY file that has none. */
export function readingStages(views: readonly SentView[]): PdalStage[] {
  const filled = views.filter(({ count }) => count > 0);
  if (filled.length > 0) return filled.map(({ reader }) => reader);
  return views.slice(0, 1).flatMap(({ reader }) => [reader, { type: "filters.head", count: 0 }]);
}
