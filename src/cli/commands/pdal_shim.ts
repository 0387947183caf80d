/** The unlisted command that the native PDAL plugin starts. */
import { serve } from "../../../plugin/pdal/serve.ts";
import type { RunHooks } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";

export const HELP = `Usage: poissondisk pdal-shim

Reads a request of the native PDAL plugin from stdin, and writes the reply to stdout.
The plugin starts this command itself. docs/internals/wire-format.md gives the wire format.`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  if (args.length > 0 || Deno.stdin.isTerminal()) {
    throw new UsageError("pdal-shim is started by the native PDAL plugin, and takes no arguments");
  }
  await serve(Deno.stdin, Deno.stdout, hooks.signal);
}
