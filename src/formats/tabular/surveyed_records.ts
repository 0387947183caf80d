/** Chooses types for the columns of a table that declares none, from the values in them. */
import type { RunContext } from "../../cloud/context.ts";
import {
  type Dimension,
  POSITION,
  type ScalarType,
  textDimension,
} from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";
import { type FileRecords, withPosition } from "./file_cloud.ts";
import { choiceOption } from "./options.ts";
import { type ColorScale, colorScales, isColor, ValueRange } from "./ranges.ts";
import type { ColumnNames, Survey } from "./survey.ts";
import { type Slot, type Table, tableBatches } from "./table.ts";

export interface ColumnPlan {
  readonly names: ColumnNames;
  readonly types?: Readonly<Record<string, ScalarType>>;
  /** Dimensions that `names` has after the file's own columns, and that the reader fills in. */
  readonly computed?: readonly Dimension[];
  /** The room for each column of text. */
  readonly textBytes?: ReadonlyMap<number, number>;
  /** Whether a colour that its level does not give back is kept as the field's `source`. */
  readonly keepsSources?: boolean;
  /** The scale of every colour, if the user gave it. */
  readonly colorScale?: ColorScale;
  /** Added to messages about the names. */
  readonly advice?: string;
}

/** The options of every reader whose records are made here. */
export const RECORD_OPTIONS: readonly string[] = ["full_color", "salvage"];

export function parseColorScale(options: FormatOptions): ColorScale | undefined {
  return choiceOption<ColorScale>(options, "full_color", {
    1: { type: "uint16", factor: 65535 },
    255: { type: "uint8", factor: 1 },
    65535: { type: "uint16", factor: 1 },
  });
}

export interface SurveyedRecords extends Omit<FileRecords, "format"> {
  readonly colorScales: ReadonlyMap<string, ColorScale>;
}

/** Values are doubles, but for colour, integers too long for a double, and what the plan says. */
export function surveyedRecords(
  table: Table,
  { names, types = {}, computed = [], textBytes, keepsSources, colorScale, advice }: ColumnPlan,
  { ranges, rows }: Survey,
  context: RunContext,
): SurveyedRecords {
  const columns = names.flatMap((name, column) =>
    name === undefined ? [] : { name, column, range: ranges[column] ?? new ValueRange() }
  );
  const colors = columns.filter(({ name }) => isColor(name));
  const scales = colorScales(new Map(colors.map(({ name, range }) => [name, range])), false);
  for (const { name } of colorScale ? colors : []) scales.set(name, colorScale!);
  const dimensions = columns.map(({ name, column, range }): Dimension => {
    if (textBytes?.has(column)) return textDimension(name, textBytes.get(column)!);
    if (Object.hasOwn(types, name)) return { name, type: types[name] };
    return computed.find((each) => each.name === name) ??
      { name, type: scales.get(name)?.type ?? typeOf(name, range) };
  });
  const packed = packedLayout(withPosition(dimensions, table.path, context, advice));
  const sources = colors
    .filter(({ name, range }) => keepsSources && (range.hasGaps || scales.get(name)!.factor !== 1))
    .map(({ name, column }, index): Slot => (
      { name, column, type: "double", byteOffset: packed.recordSize + 8 * index }
    ));
  const layout = {
    recordSize: packed.recordSize + 8 * sources.length,
    fields: packed.fields.map((field) => {
      const slot = sources.find(({ name }) => name === field.name);
      return slot ? { ...field, source: { type: slot.type, byteOffset: slot.byteOffset } } : field;
    }),
  };
  const slots = columns.map(({ name, column }): Slot => ({
    ...findField(layout, name)!,
    column,
    colorFactor: scales.get(name)?.factor,
  }));
  return {
    path: table.path,
    layout,
    expectedCount: rows,
    colorScales: scales,
    batches: () => tableBatches(table, [...slots, ...sources], layout),
  };
}

function typeOf(name: string, range: ValueRange): ScalarType {
  const isSafe = range.within(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  if (isSafe || !range.whole || range.hasGaps || POSITION.some((axis) => axis === name)) {
    return "double";
  }
  if (range.within(0, 2 ** 64)) return "uint64";
  return range.within(-(2 ** 63), 2 ** 63) ? "int64" : "double";
}
