/** The template of a table that follows no input: PDAL's, unless the extension asks for another. */
import type { FormatOptions } from "../../cloud/format.ts";
import { switchOption } from "../tabular/options.ts";
import type { OutputColumn } from "../tabular/output_columns.ts";
import { type CellEscaper, quoter } from "./escape.ts";
import type { Template } from "./template.ts";

/** The readers of these split at blanks, and pass over a header that is a comment. */
const SPACED = /\.(asc|neu|xyzn|xyzrgb)$/i;

export function newTable(
  columns: readonly OutputColumn[],
  options: FormatOptions,
  escaper: CellEscaper,
): Template {
  const { name: path } = escaper.target;
  const isSpaced = SPACED.test(path);
  const { delimiter = isSpaced ? " " : /\.tsv$/i.test(path) ? "\t" : ",", newline = "\n" } =
    options;
  const quotesAll = options.quote_header === undefined
    ? !isSpaced
    : switchOption(options, "quote_header");
  const labels = escaper.mend(columns.map(({ name }) => name))
    .map((label) => quoter({ delimiter, always: quotesAll || /[,;]/.test(label) })(label));
  return {
    start: (isSpaced ? "//" : "") + labels.join(delimiter) + newline,
    columns: columns.map(({ name, decimals, textBytes }, index) => ({
      name,
      decimals,
      prefix: index > 0 ? delimiter : "",
      text: textBytes === undefined ? undefined : {
        bytes: textBytes,
        escape: escaper.forColumn(name, { delimiter, always: false, isFirst: index === 0 }),
      },
    })),
    rowEnd: newline,
    end: () => "",
  };
}
