/** Gives the columns of a rewritten PLY or PCD file the types that its inputs declared. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { sameEncoding, type ScalarType } from "../../cloud/dimensions.ts";
import type { Declared, DeclaredForm } from "./declared.ts";
import type { Gathered } from "./gathered.ts";
import type { OutputColumn } from "./output_columns.ts";

export interface DeclaredColumn extends OutputColumn {
  /** What the header says, where the values are written as another `type`. */
  readonly declaredType?: ScalarType;
}

export function firstDeclared<Form extends DeclaredForm>(
  forms: readonly Form[],
  name: string,
): Form["values"][number] | undefined {
  return forms.map(({ values }) => values.find((value) => value.name === name)).find(Boolean);
}

export function sharedEncoding<Encoding>(
  forms: readonly { readonly encoding: Encoding }[],
): Encoding | undefined {
  return new Set(forms.map(({ encoding }) => encoding)).size === 1 ? forms[0].encoding : undefined;
}

/**
 * The columns in the inputs' order, without a Z that only the reader added. `forms` are the
 * details of all the origins, or none.
 */
export function redeclared(
  columns: readonly OutputColumn[],
  forms: readonly DeclaredForm[],
  points: Gathered,
  isText: boolean,
): DeclaredColumn[] {
  if (forms.length === 0) return [...columns];
  const { header } = points;
  const rank = ({ name, listed }: OutputColumn): number =>
    listed ? -1 : header.dimensions.findIndex((dimension) => dimension.name === name);
  const isAddedZ = ({ name, listed }: OutputColumn): boolean =>
    name === "Z" && !listed && points.isFlat && !firstDeclared(forms, "Z");
  return columns.filter((column) => !isAddedZ(column)).sort((a, b) => rank(a) - rank(b))
    .map((column) => {
      const declared = column.typed ? undefined : agreedDeclaration(column.name, forms, header);
      if (!declared) return column;
      const { type, colorFactor } = declared;
      if (colorFactor) return { ...column, type, colorFactor, typed: true };
      const wasWidened = type === "float" && column.type === "double";
      if (wasWidened && !(isText && points.untouched.has(column.name))) return column;
      return { ...column, declaredType: type, typed: true };
    });
}

/** Undefined if the inputs differ in it, or a stage has changed its type. */
function agreedDeclaration(
  name: string,
  forms: readonly DeclaredForm[],
  { dimensions, origins }: CloudHeader,
): Declared & { colorFactor?: number } | undefined {
  const current = dimensions.find((dimension) => dimension.name === name)!;
  const stored = origins.flatMap(({ dimensions }) =>
    dimensions.find((each) => each.name === name) ?? []
  );
  const [first, ...others] = forms.flatMap(({ values, colorFactors }) => {
    const value = values.find((value) => value.name === name);
    return value ? { ...value, colorFactor: colorFactors?.get(name) } : [];
  });
  const agree = stored.every((dimension) => sameEncoding(dimension, current)) &&
    others.every(({ type, colorFactor }) =>
      type === first.type && colorFactor === first.colorFactor
    );
  return agree ? first : undefined;
}
