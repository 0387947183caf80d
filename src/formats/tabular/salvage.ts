/** Files that end too soon: refused, unless the user asks for the points that are there. */
import type { RunContext } from "../../cloud/context.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { choiceOption } from "./options.ts";

/** The file ends here, and all that was read before is sound. */
export class Truncation extends PoissonDiskError {}

export function truncated(found: number, promised: number): Truncation {
  return new Truncation(
    `the file is truncated: it holds ${found} of the ${promised} points that it announces`,
  );
}

export class Salvage {
  readonly isWanted: boolean;

  /** `stage` is as in `readers.NAME`. */
  constructor(
    readonly path: string,
    readonly stage: string,
    options: FormatOptions,
    readonly context: RunContext,
  ) {
    this.isWanted = choiceOption(options, "salvage", { true: true, false: false }) ?? false;
  }

  /** Warns if reading may end here, and otherwise throws. */
  meet({ message }: Truncation): void {
    if (this.isWanted) {
      return this.context.warn(`${this.path}: ${message}; the whole ones are read`);
    }
    throw new PoissonDiskError(
      `${message}; --readers.${this.stage}.salvage=true reads the points that are there`,
    );
  }
}
