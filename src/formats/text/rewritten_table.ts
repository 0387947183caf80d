/** The template of a table that is set out as its inputs are. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { extname } from "../../deps.ts";
import { NORTHING_FIRST } from "../tabular/name_columns.ts";
import { switchOption } from "../tabular/options.ts";
import { detailsOfAll, type OutputColumn } from "../tabular/output_columns.ts";
import type { PrintedColumn } from "../tabular/row_printer.ts";
import { sourceColors } from "../tabular/source_values.ts";
import { type CellEscaper, quoter } from "./escape.ts";
import type { ColumnForm, TextForm } from "./form.ts";
import type { Template } from "./template.ts";

/** What is known only once all the points are. */
export interface Census {
  readonly count: number;
  readonly isFlat: boolean;
}

/**
 * The inputs' forms, if the output is to follow them: `.csv` and `.tsv` promise a separator, and
 * `.nez` an order of the axes.
 */
export function formsToFollow(
  header: CloudHeader,
  path: string,
  options: FormatOptions,
): TextForm[] {
  const extensionOf = (path: string): string => extname(path.replace(/\.gz$/i, "")).toLowerCase();
  const extension = extensionOf(path);
  const { origins } = header;
  const converts = /^\.[ct]sv$/.test(extension) &&
      !origins.some((origin) => extensionOf(origin.path) === extension) ||
    origins.some((origin) => NORTHING_FIRST.test(origin.path) !== NORTHING_FIRST.test(path));
  return converts || options.order !== undefined ? [] : detailsOfAll<TextForm>(header, "text");
}

export function needsCensus([{ top, columns }]: readonly TextForm[]): boolean {
  return top.some(({ kind }) => kind === "count") || !columns.some(({ name }) => name === "Z");
}

export function rewrittenTable(
  forms: readonly TextForm[],
  chosen: readonly OutputColumn[],
  options: FormatOptions,
  escaper: CellEscaper,
  census?: Census,
): Template {
  const [form] = forms;
  const { delimiter = form.delimiter, newline = form.storage.newline ?? "\n" } = options;
  const own = form.columns.filter(({ name }) => !name || chosen.some((each) => each.name === name));
  const added = chosen
    .filter(({ name }) =>
      !own.some((each) => each.name === name) && !(name === "Z" && census?.isFlat)
    )
    .map(({ name }): ColumnForm => ({
      name,
      label: name,
      fewestDecimals: 0,
      isQuoted: false,
      gap: delimiter === " " ? "nan" : "",
    }));
  const columns = [...own, ...added];
  const keepsSeparator = delimiter === form.delimiter;
  const decimalMark = keepsSeparator ? form.dialect.decimalMark : ".";

  const printed = columns.map((column, index): PrintedColumn => {
    const { name = "", label, isQuoted, colorFactor } = column;
    const { textBytes, decimals } = chosen.find((each) => each.name === name) ?? {};
    const prefix = index > 0 ? delimiter : "";
    if (!name || textBytes !== undefined) {
      const place = { isFirst: index === 0, isLast: index === columns.length - 1 };
      const escape = escaper.forColumn(label, { delimiter, always: isQuoted, ...place });
      return { name, prefix, text: { bytes: textBytes ?? 0, escape } };
    }
    const habits = {
      decimalMark,
      fewestDecimals: decimals === undefined ? column.fewestDecimals : 0,
      isQuoted: isQuoted || delimiter.includes(decimalMark),
      gap: delimiter.trim() === "" && delimiter !== "\t" ? column.gap || "nan" : column.gap,
    };
    const isOnOneScale = colorFactor !== undefined &&
      forms.every(({ columns }) =>
        (columns.find((each) => each.name === name)?.colorFactor ?? colorFactor) === colorFactor
      );
    if (!isOnOneScale) return { name, prefix, decimals, habits };
    return {
      name,
      prefix,
      decimals,
      habits,
      values: (batch) => sourceColors(batch, name, colorFactor),
    };
  });

  const labels = escaper.mend(columns.map(({ label }) => label));
  const always = options.quote_header !== undefined && switchOption(options, "quote_header");
  const newHeader = labels.map(quoter({ delimiter, always })).join(delimiter);
  const isSame = keepsSeparator && options.quote_header === undefined && added.length === 0 &&
    own.length === form.columns.length && labels.every((label, at) => label === own[at].label);
  const needsHeader = !isSame || options.write_header !== undefined;
  const top = form.top.flatMap(({ kind, text }) => {
    if (kind === "header") {
      return isSame ? text : (/^\s*(\/\/|#|%)+ */.exec(text)?.[0] ?? "") + newHeader;
    }
    if (kind === "count") return `${census!.count}`;
    return kind === "comment" || keepsSeparator ? text : [];
  });
  if (needsHeader && !form.top.some(({ kind }) => kind === "header")) top.push(newHeader);
  const lines = (texts: Iterable<string>): string =>
    [...texts].map((text) => text + newline).join("");
  return {
    start: lines(top),
    columns: printed,
    rowEnd: newline,
    end: () => switchOption(options, "write_header") ? lines(otherComments(forms)) : "",
    storage: forms.every(({ storage }) => storage.encoding === form.storage.encoding)
      ? form.storage
      : undefined,
  };
}

/** The comments that have no place at the top: those among the rows, and those of further inputs. */
function otherComments(forms: readonly TextForm[]): string[] {
  const [first, ...others] = forms.map(({ top }) =>
    top.filter(({ kind }) => kind === "comment").map(({ text }) => text)
  );
  const further = new Set(others.flat()).difference(new Set(first));
  return [...further, ...forms.flatMap(({ laterComments }) => [...laterComments.values()])];
}
