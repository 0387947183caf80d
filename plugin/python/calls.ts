/** The library's functions, as the Python package calls them. Options pass on unread. */
import {
  type Column,
  type Columns,
  nearestIndices,
  type RunHooks,
  thinArrays,
  thinFiles,
  transferFiles,
  type TransferOptions,
} from "../../mod.ts";
import { attempt } from "../../src/cloud/errors.ts";
import type { Message } from "./wire.ts";

interface FileCall {
  readonly output: string;
  /** Python's working folder and environment, which may have changed since this process began. */
  readonly folder: string;
  readonly environment: Record<string, string>;
}

export type Call =
  & { readonly options: object }
  & (
    | { readonly name: "thin"; readonly wantsInverse: boolean }
    | { readonly name: "thin_files"; readonly inputs: string[] } & FileCall
    | { readonly name: "transfer"; readonly thin: string[]; readonly full: string[] } & FileCall
  );

export async function answer(
  { head: call, arrays }: Message<Call>,
  hooks: RunHooks,
): Promise<Message> {
  const options = { ...call.options, ...hooks };
  if (call.name === "thin") {
    return { head: {}, arrays: await thin(arrays, options, call.wantsInverse) };
  }
  using _surroundings = adopt(call);
  const summary = call.name === "thin_files"
    ? await thinFiles(call.inputs, call.output, options)
    : await transferFiles(call.thin, call.full, call.output, options as TransferOptions);
  return { head: { summary }, arrays: {} };
}

async function thin(
  columns: Columns,
  options: Parameters<typeof thinArrays>[1],
  wantsInverse: boolean,
): Promise<Columns> {
  const kept = await thinArrays(columns, options);
  if (!wantsInverse) return { kept };
  const keptOf = (column: Column): Column => Float64Array.from(kept, (at) => Number(column[at]));
  const axes = Object.entries(columns).filter(([name]) => /^[xyz]$/i.test(name));
  const keptAxes = Object.fromEntries(axes.map(([name, column]) => [name, keptOf(column)]));
  const { distance, signal } = options;
  return { kept, inverse: await nearestIndices(keptAxes, columns, { distance, signal }) };
}

/** Leaves the folder afterwards, since Windows cannot remove one that a process is in. */
function adopt({ folder, environment }: FileCall): Disposable {
  const before = Deno.env.toObject(), home = Deno.cwd();
  for (const name of Object.keys(before)) {
    // Windows lists some, such as "=C:", that cannot be removed.
    if (!(name in environment)) attempt(() => Deno.env.delete(name));
  }
  for (const [name, value] of Object.entries(environment)) {
    if (before[name] !== value) Deno.env.set(name, value);
  }
  Deno.chdir(folder);
  return { [Symbol.dispose]: () => Deno.chdir(home) };
}
