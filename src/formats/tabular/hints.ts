/** What the user says of a table, through its reader's options. */
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import type { Notation } from "./cells.ts";
import { excerpt } from "./line_source.ts";
import { choiceOption, parseWhole } from "./options.ts";

export interface Hints {
  /** As in `readers.NAME`. */
  readonly stage: "text" | "pts";
  readonly skip: number;
  readonly separator?: string;
  readonly decimalMark?: Notation["decimalMark"];
  readonly header?: string;
  readonly codePage?: string;
}

export const HINT_OPTIONS: readonly string[] = [
  "header",
  "separator",
  "skip",
  "decimal_mark",
  "encoding",
];

export function parseHints(stage: Hints["stage"], options: FormatOptions): Hints {
  const { header, separator, skip = "0" } = options;
  if (separator !== undefined && (!/^[\t -~]$/.test(separator) || /[\d"+.-]/.test(separator))) {
    throw new UsageError(
      `separator must be one ASCII character that no number holds, not ${excerpt(separator)}`,
    );
  }
  return {
    stage,
    header: header || undefined,
    separator,
    skip: parseWhole(skip, "skip"),
    decimalMark: choiceOption(options, "decimal_mark", { ".": ".", ",": "," } as const),
    codePage: options.encoding === undefined ? undefined : parseCodePage(options.encoding),
  };
}

/** UTF-16 needs no option, since it shows in a file's first bytes. */
function parseCodePage(label: string): string | undefined {
  try {
    const { encoding } = new TextDecoder(label);
    return encoding.startsWith("utf-16") ? undefined : encoding;
  } catch {
    throw new UsageError(
      `encoding must be a name such as windows-1250 or gbk, not ${excerpt(label)}`,
    );
  }
}
