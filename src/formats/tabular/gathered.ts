/** Writers whose header depends on all the points: their number and the depth of their colour. */
import { PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { COLOR, isInteger } from "../../cloud/dimensions.ts";
import { extentBatches, Spool } from "../../cloud/extents.ts";
import { encodeField, viewOf } from "../../cloud/field_codec.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import type { PointSink } from "../../cloud/format.ts";
import { type Field, findField, type Layout, packedLayout } from "../../cloud/layout.ts";
import { typeInText } from "./declared.ts";
import type { OutputColumn } from "./output_columns.ts";
import { heldForRun } from "./output_file.ts";
import { isColor } from "./ranges.ts";
import type { PrintedColumn } from "./row_printer.ts";
import { sourceColors } from "./source_values.ts";

/** Finds out whether 16-bit fields hold colour that 8 bits hold as well. */
class ColorDepth {
  /** Values up to 255, as many LAS files have. */
  #low = true;
  /** Values times 256, or times 257. */
  #shifted = true;
  #stretched = true;

  add(levels: Float64Array): void {
    let [allBits, unequalBits] = [0, 0];
    for (let point = 0; point < levels.length; point++) {
      const level = levels[point] | 0;
      allBits |= level;
      unequalBits |= (level ^ (level >> 8)) & 255;
    }
    this.#low &&= allBits <= 255;
    this.#shifted &&= (allBits & 255) === 0;
    this.#stretched &&= unequalBits === 0;
  }

  get isEightBit(): boolean {
    return this.#low || this.#shifted || this.#stretched;
  }

  /** What gives the 8-bit value, after rounding. */
  get divisor(): number {
    return this.#low ? 1 : this.#shifted ? 256 : 257;
  }
}

/** The points of a whole cloud, waiting in a temporary file. */
export class Gathered {
  count = 0;
  /** Whether every Z is 0. */
  isFlat = true;
  /** The dimensions whose fields have a `source` in every batch, so that nothing changed them. */
  readonly untouched: Set<string>;
  readonly #depths = new Map<string, ColorDepth>();

  constructor(readonly header: CloudHeader, readonly spool: Spool, readonly signal: AbortSignal) {
    this.untouched = new Set(header.dimensions.map(({ name }) => name));
    const shared = new ColorDepth();
    for (const { name, type } of header.dimensions) {
      if (!isColor(name) || type !== "uint16") continue;
      this.#depths.set(name, name === "Alpha" ? new ColorDepth() : shared);
    }
  }

  add(batch: PointBatch): void {
    this.spool.append(batch);
    this.count += batch.length;
    this.isFlat &&= batch.column("Z").every((z) => z === 0);
    for (const name of this.untouched) {
      if (!findField(batch.layout, name)?.source) this.untouched.delete(name);
    }
    for (const [name, depth] of this.#depths) depth.add(sixteenBitLevels(batch, name));
  }

  /** The columns, with colour narrowed to 8 bits where that loses nothing. */
  narrowed(columns: readonly OutputColumn[], warn: (change: string) => void): OutputColumn[] {
    return columns.map((column) => {
      const depth = this.#depths.get(column.name);
      if (column.typed || !depth?.isEightBit) return column;
      if (depth.divisor > 1 && COLOR.some((name) => name === column.name)) {
        warn(`has the colours divided by ${depth.divisor}, in the 8 bits that they fill`);
      }
      return { ...column, type: "uint8" };
    });
  }

  async *batches(): AsyncIterable<PointBatch> {
    for (const batch of extentBatches(this.spool.extents)) {
      await stayResponsive(this.signal);
      yield batch;
    }
  }

  /** A batch in a layout of the output, where a name may occur twice with different types. */
  convert(batch: PointBatch, layout: Layout, columns: readonly OutputColumn[]): PointBatch {
    const isNarrowed = ({ name, type }: Field): boolean =>
      type === "uint8" && this.#depths.has(name);
    const factorOf = (field: Field): number | undefined =>
      columns.find(({ name, type }) => name === field.name && type === field.type)?.colorFactor;
    const rescaled = layout.fields.filter((field) =>
      !isNarrowed(field) && isColor(field.name) && factorOf(field)
    );
    const fields = layout.fields.filter((field) => !isNarrowed(field) && !rescaled.includes(field));
    const { bytes } = repack(batch, { ...layout, fields });
    for (const field of rescaled) {
      const values = sourceColors(batch, field.name, factorOf(field)!);
      encodeField(viewOf(bytes), layout.recordSize, field, values);
    }
    for (const field of layout.fields.filter(isNarrowed)) {
      const levels = sixteenBitLevels(batch, field.name);
      const { divisor } = this.#depths.get(field.name)!;
      for (let point = 0; point < levels.length; point++) levels[point] /= divisor;
      encodeField(viewOf(bytes), layout.recordSize, field, levels);
    }
    return new PointBatch(layout, bytes);
  }
}

function sixteenBitLevels(batch: PointBatch, name: string): Float64Array {
  const levels = batch.column(name);
  if (findField(batch.layout, name)?.type === "uint8") {
    for (let point = 0; point < levels.length; point++) levels[point] *= 257;
  }
  return levels;
}

/** A sink that calls `write` once it has every point. */
export function gatheringSink(
  header: CloudHeader,
  context: RunContext,
  write: (points: Gathered) => Promise<void>,
): PointSink {
  const spool = new Spool(context.tempPath("output.spool"));
  const held = heldForRun(spool, context);
  const points = new Gathered(header, spool, context.signal);
  return {
    write: (batch) => points.add(batch),
    async finish(): Promise<void> {
      held.dispose();
      await write(points);
      Deno.removeSync(spool.path);
    },
  };
}

/** The layout in which a batch is printed. Scaled integers stay so, to print as short decimals. */
export function printableLayout(columns: readonly OutputColumn[], batch: PointBatch): Layout {
  return packedLayout(columns.map((column) => {
    const source = findField(batch.layout, column.name);
    return column.type === "double" && source?.scale !== undefined ? source : column;
  }));
}

/** Columns with a space between them. Integers have no decimals, whatever `precision` says. */
export function spacedColumns(columns: readonly OutputColumn[]): PrintedColumn[] {
  return columns.map(({ name, type, decimals }, index) => ({
    name,
    decimals: isInteger(type) ? undefined : decimals,
    isSingle: typeInText(name, type) === "float",
    prefix: index > 0 ? " " : "",
  }));
}
