import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { ROOT } from "../support/environment.ts";

const MANUAL = Deno.readTextFileSync(join(ROOT, "docs/reference/install.md"));

/** The flags in the row of the manual's permission table whose first cell holds `use`. */
export function documentedFlags(use) {
  const rows = MANUAL.split("\n").map((line) => line.split("|"));
  const row = rows.find(([, first]) => first?.includes(use));
  assert.ok(row, `docs/reference/install.md has no row for ${use}`);
  return row[2].replaceAll("'", "").match(/--allow-[\w=*,]+/g) ?? [];
}
