/** The installed `pdal`, started without a shell and only when a pipeline needs it. */
import type { RunContext } from "../../cloud/context.ts";
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";

const PROGRAM = "pdal";

/** A stage in the JSON that PDAL gets. */
export type PdalStage = { readonly type: string } & Readonly<Record<string, unknown>>;

export interface PdalOutcome {
  readonly success: boolean;
  readonly stdout: string;
  /** The lines of its standard error. After a failure the last one gives the cause. */
  readonly messages: readonly string[];
}

export class Pdal {
  #stageNames?: Promise<string[]>;

  constructor(readonly context: RunContext) {}

  /** Whether it may be started without asking the user. */
  get allowed(): boolean {
    return Deno.permissions.querySync({ name: "run", command: PROGRAM }).state === "granted";
  }

  /** Throws unless it can be started. `needy` is what makes it necessary. */
  async stageNames(needy: string): Promise<string[]> {
    try {
      return await (this.#stageNames ??= this.#listed(["--drivers"]));
    } catch (error) {
      this.context.signal.throwIfAborted();
      const cause = error instanceof Deno.errors.NotFound
        ? "no pdal was found on the PATH"
        : error instanceof Deno.errors.NotCapable
        ? `Deno may not start it (${causeOf(error)})`
        : `pdal did not start (${causeOf(error)})`;
      throw new PoissonDiskError(`${needy} needs an installed PDAL, and ${cause}`);
    }
  }

  /** A stage's options, without their synonyms. Empty if PDAL cannot tell. */
  optionsOf(type: string): Promise<string[]> {
    return this.#listed(["--options", type]).catch(() => []);
  }

  /** With `printing`, what it prints goes to our standard output. */
  runPipeline(
    stages: readonly PdalStage[],
    flags: readonly string[],
    printing = false,
  ): Promise<PdalOutcome> {
    const path = this.context.tempPath("pipeline.json");
    Deno.writeTextFileSync(path, JSON.stringify(stages));
    return this.#run(["pipeline", path, ...flags], printing);
  }

  async #listed(args: readonly string[]): Promise<string[]> {
    const { success, stdout, messages } = await this.#run([...args, "--showjson"]);
    if (!success) throw new Error(messages.at(-1));
    return [...stdout.matchAll(/"name":\s*"([^"]+)"/g)].map(([, name]) => name);
  }

  async #run(args: string[], printing = false): Promise<PdalOutcome> {
    const { signal } = this.context;
    signal.throwIfAborted();
    const stdout = printing ? "inherit" : "piped";
    const output = await this.#start({ args, signal, stdout });
    signal.throwIfAborted();
    const decoder = new TextDecoder();
    const messages = decoder.decode(output.stderr).split("\n").map((line) => line.trim())
      .filter((line) => line !== "");
    if (output.signal || (!output.success && messages.length === 0)) {
      messages.push(`it ended with ${output.signal ?? `code ${output.code}`}`);
    }
    const printed = printing ? "" : decoder.decode(output.stdout);
    return { success: output.success, stdout: printed, messages };
  }

  /**
   * Under `--allow-run=pdal`, Deno starts a program only without variables such as
   * `LD_LIBRARY_PATH`, and names those that are in the way.
   */
  async #start(options: Deno.CommandOptions): Promise<Deno.CommandOutput> {
    try {
      return await new Deno.Command(PROGRAM, options).output();
    } catch (error) {
      const names = error instanceof Deno.errors.NotCapable &&
        error.message.match(/\b(DY)?LD_\w+/g);
      if (!names) throw error;
      this.context.warn(
        `pdal runs without ${names.join(", ")}, as --allow-run=pdal demands; ` +
          "if PDAL needs that, give Deno a plain --allow-run",
      );
      const env = Object.fromEntries(names.map((name) => [name, ""]));
      return await new Deno.Command(PROGRAM, { ...options, env }).output();
    }
  }
}
