/** Writes names and texts as cells that read back as themselves, and as nothing but text. */
import type { RunContext } from "../../cloud/context.ts";
import type { FormatOptions, WriteTarget } from "../../cloud/format.ts";
import { looksNumeric } from "../tabular/cells.ts";
import { excerpt } from "../tabular/line_source.ts";
import { switchOption } from "../tabular/options.ts";
import { mendLabels } from "../tabular/output_columns.ts";

export interface Quoting {
  readonly delimiter: string;
  readonly always: boolean;
  readonly isFirst?: boolean;
  /** Between blanks, the last cell may have several words or none. */
  readonly isLast?: boolean;
}

/** A spreadsheet runs a cell that starts like this, even in quotes. */
const FORMULA = /^\s*[=+@-]./s;

export class CellEscaper {
  readonly #guardsFormulas: boolean;

  constructor(options: FormatOptions, readonly target: WriteTarget, readonly context: RunContext) {
    this.#guardsFormulas = switchOption(options, "escape_formulas");
  }

  /** The names as they can be written. A warning tells of those that change. */
  mend(labels: readonly string[]): string[] {
    const mend = (label: string): string => this.#guarded(label.replace(/\p{Cc}/gu, " ").trim());
    return mendLabels(labels, mend, this.target, this.context);
  }

  /** Escapes the cells of one column. */
  forColumn(label: string, quoting: Quoting): (text: string) => string {
    const quote = quoter(quoting);
    const warning =
      `${this.target.name}: texts in ${excerpt(label)} that a spreadsheet would run ` +
      "get a ' in front; --writers.text.escape_formulas=false leaves them as they are";
    return (text) => {
      const guarded = this.#guarded(text);
      if (guarded !== text) this.context.warn(warning);
      return quote(guarded);
    };
  }

  #guarded(text: string): string {
    return this.#guardsFormulas && FORMULA.test(text) && !looksNumeric(text) ? `'${text}` : text;
  }
}

export function quoter({ delimiter, always, isFirst, isLast }: Quoting): (text: string) => string {
  const isSpaced = /^ +$/.test(delimiter);
  const separator = delimiter.trim() || delimiter;
  const isUnsafe = (text: string): boolean =>
    /["\r\n]|^\s|\s$/.test(text) || (!!isFirst && /^(\/\/|#(?![\p{L}\d]))/u.test(text)) ||
    (isSpaced ? !isLast && /^$|\s/.test(text) : text.includes(separator));
  return (text) =>
    (always && text !== "") || isUnsafe(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
