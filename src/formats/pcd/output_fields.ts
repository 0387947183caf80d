/** The fields of a written PCD file: those of its first input as far as they still fit, then the rest. */
import { COLOR, type ScalarType } from "../../cloud/dimensions.ts";
import type { DeclaredColumn } from "../tabular/redeclare.ts";
import {
  cellLabels,
  type Channel,
  channelsOf,
  type Encoding,
  isPackedColor,
  PADDING,
  type PcdField,
  type PcdForm,
} from "./header.ts";

export interface OutputField extends PcdField {
  /** One for each of its values. */
  readonly columns: readonly DeclaredColumn[];
  /** Of a packed colour. */
  readonly channels?: readonly Channel[];
}

export function outputFields(
  columns: readonly DeclaredColumn[],
  labelOf: (name: string) => string,
  encoding: Encoding,
  form: PcdForm | undefined,
): OutputField[] {
  const inherited = form ? inheritedFields(form, columns, encoding) : [];
  const isWritten = ({ name, type }: DeclaredColumn): boolean =>
    inherited.some(({ columns, channels }) =>
      columns.some((column) => column.name === name) ||
      (type === "uint8" && channels?.some((channel) => channel === name))
    );
  const rest = columns.filter((column) => !isWritten(column));
  const channels = inherited.some(({ channels }) => channels) ? [] : packableChannels(rest);
  return [
    ...inherited,
    ...rest.flatMap((column): OutputField[] => {
      const { name, type, declaredType = type } = column;
      const own = { label: labelOf(name), type: declaredType, count: 1, columns: [column] };
      if (name !== "Red" || channels.length === 0) return [own];
      return [packedField(channels.includes("Alpha") ? "rgba" : "rgb", channels, encoding), own];
    }),
  ];
}

function inheritedFields(
  form: PcdForm,
  columns: readonly DeclaredColumn[],
  encoding: Encoding,
): OutputField[] {
  const columnNamed = (name?: string): DeclaredColumn | undefined =>
    columns.find((column) => column.name === name);
  return form.fields.flatMap((field, index): OutputField[] => {
    const { label, type, count } = field;
    if (label === PADDING) {
      // PCL expects no padding in compressed data.
      if (encoding !== form.encoding || encoding === "binary_compressed") return [];
      const blanks = Array.from({ length: count }, (_, at) => ({ name: `\0${index} ${at}`, type }));
      return [{ ...field, columns: blanks }];
    }
    if (isPackedColor(field)) {
      const channels = channelsOf(label).filter((channel) => columnNamed(channel));
      const keepsType = (encoding === "ascii") === (form.encoding === "ascii");
      return [packedField(label, channels, encoding, keepsType ? type : undefined)];
    }
    const own = cellLabels(field)
      .flatMap((cell) => columnNamed(form.values.find(({ label }) => label === cell)?.name) ?? []);
    const types = new Set(own.map(({ type, declaredType = type }) => declaredType));
    if (own.length !== count || types.size !== 1) return [];
    return [{ label, type: [...types][0], count, columns: own }];
  });
}

/**
 * PCL and its viewers know colour only packed, at 8 bits, and PDAL only as a field a channel, so a
 * new file has both. Channels that `order` names are not packed.
 */
function packableChannels(columns: readonly DeclaredColumn[]): Channel[] {
  const typeOf = (channel: string): string | undefined =>
    columns.find(({ name, listed }) => name === channel && !listed)?.type;
  if (!COLOR.every((channel) => typeOf(channel) === "uint8" || typeOf(channel) === "uint16")) {
    return [];
  }
  return typeOf("Alpha") === "uint8" ? [...COLOR, "Alpha"] : [...COLOR];
}

/** By default it has the type that PCL gives it. No dimension has the name of its column. */
function packedField(
  label: string,
  channels: readonly Channel[],
  encoding: Encoding,
  type: ScalarType = label.length === 3 && encoding !== "ascii" ? "float" : "uint32",
): OutputField {
  const column = { name: `\0${label}`, type: type === "int32" ? type : "uint32" } as const;
  return { label, type, count: 1, columns: [column], channels };
}
