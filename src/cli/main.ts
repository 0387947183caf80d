/** The command line: finds the command, and turns its failure into one line and an exit code. */
import type { RunHooks } from "../cloud/context.ts";
import { causeOf, UsageError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { stopOnSignals } from "./signals.ts";
import { openTerminal } from "./terminal.ts";

interface Command {
  readonly HELP: string;
  run(args: string[], hooks: RunHooks): Promise<void>;
}

const COMMANDS = new Map<string, () => Promise<Command>>([
  ["thin", () => import("./commands/thin.ts")],
  ["transfer", () => import("./commands/transfer.ts")],
  ["pipeline", () => import("./commands/pipeline.ts")],
  ["info", () => import("./commands/info.ts")],
  ["sql", () => import("./commands/sql.ts")],
  ["report", () => import("./commands/report.ts")],
  ["task", () => import("./commands/task.ts")],
  // Started by the native PDAL plugin, not by people.
  ["pdal-shim", () => import("./commands/pdal_shim.ts")],
]);

const HELP =
  `poissondisk thins laser scans of any size to a count, a spacing, a density or a tolerance.
Every point that it keeps is an original.

Usage: poissondisk COMMAND ...

Commands:
  thin IN... -o OUT [options]    thin files, folders or tiles as one cloud
  transfer THIN FULL... -o OUT   carry labels from a thinned cloud back to the full one
  pipeline FILE [overrides]      run PDAL pipeline JSON; the stage is filters.poissondisk
  info IN... [--json]            show the count, bounds, coordinate system, density and classes
  sql STORE QUERY [--json]       query a run that was saved with thin --store
  report IN... OUT [-o PAGE]     measure and draw how true and how even a result is
  task WORK STEP TASK COUNT      do a part of a cluster run; thin --cluster starts these
  --version                      print the version

Examples:
  poissondisk thin scan.laz -o thin.laz --ratio 0.1
  poissondisk thin --help`;

/** Returns the exit code: 0 for success, 1 for a failed run, 2 for wrong usage. */
export async function main([name, ...args]: string[]): Promise<number> {
  const isHelp = (argument: string): boolean => argument === "--help" || argument === "-h";
  if (name === undefined) {
    console.error(HELP);
    return 2;
  }
  if (name === "help" || isHelp(name)) {
    if (COMMANDS.has(args[0])) return await main([args[0], "--help"]);
    console.log(HELP);
    return 0;
  }
  if (name === "--version" || name === "-V") {
    console.log(`poissondisk ${(await import("../version.ts")).VERSION}`);
    return 0;
  }
  using interruption = stopOnSignals();
  const terminal = await openTerminal();
  try {
    const load = COMMANDS.get(name);
    if (!load) {
      const hint = didYouMean(name, COMMANDS.keys()) || "; see --help";
      throw new UsageError(`unknown command ${name}${hint}`);
    }
    const command = await load();
    if (args.some(isHelp)) console.log(command.HELP);
    else await command.run(args, { ...terminal.hooks, signal: interruption.signal });
    return 0;
  } catch (error) {
    terminal.close();
    if (error instanceof Deno.errors.BrokenPipe) return 0;
    // A clean-up that fails after a failure must not hide it.
    let first = interruption.signal.reason ?? error;
    while (first instanceof SuppressedError) first = first.suppressed;
    console.error(`poissondisk: ${causeOf(first)}`);
    return first instanceof UsageError ? 2 : 1;
  } finally {
    terminal.close();
  }
}
