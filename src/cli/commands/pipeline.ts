/** `pipeline FILE`: runs PDAL pipeline JSON, with the flags of `pdal pipeline`. */
import "../../../plugin/register.ts";
import type { RunHooks } from "../../cloud/context.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import { takeOptions } from "../../pipeline/json/overrides.ts";
import { readStandardInput } from "../../pipeline/json/read_text.ts";
import type { PipelineSource } from "../../pipeline/json/stage_spec.ts";
import { checkSource, type CommandOptions, fileSource, runSource } from "../../pipeline/run.ts";
import { parseFlags } from "../arguments.ts";

export const HELP: string = `Usage: poissondisk pipeline FILE [options]

Runs a PDAL pipeline. Add {"type": "filters.poissondisk", "ratio": 0.1} to thin its points.
Stages that are not built in go to an installed pdal.

Options:
  --TYPE.OPTION=VALUE        set an option of every stage of a type, such as readers.las
  --stage.TAG.OPTION=VALUE   set an option of the stage with this tag
  -s, --stdin                read the pipeline from standard input
  --validate                 check the pipeline, print the verdict as JSON, and run nothing
  --metadata FILE            write each stage's metadata as JSON
  --stream, --nostream       choose points as PDAL's stream or standard mode does

Examples:
  poissondisk pipeline thin.json
  poissondisk pipeline thin.json --filters.poissondisk.ratio=0.05 --metadata run.json
  poissondisk pipeline --stdin --readers.las.filename=scan.laz < thin.json`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { options: overrides, others } = takeOptions(args, /^--(\w+\.[\w.]+)/);
  const { operands, flags } = parseFlags(others, {
    values: ["input", "metadata"],
    switches: ["stdin", "validate", "stream", "nostream"],
    aliases: { i: "input", s: "stdin" },
  });
  if (typeof flags.input === "string") operands.push(flags.input);
  if (flags.stdin) operands.push("-");
  if (operands.length !== 1) throw new UsageError("give one pipeline file, or --stdin");
  if (flags.stream && flags.nostream) throw new UsageError("give --stream or --nostream, not both");
  if (flags.validate && flags.metadata) throw new UsageError("--validate writes no --metadata");
  const options: CommandOptions = {
    ...hooks,
    overrides,
    streamMode: flags.stream ? true : flags.nostream ? false : undefined,
    metadataFile: flags.metadata as string | undefined,
  };
  if (flags.validate) {
    return console.log(JSON.stringify(await verdict(operands[0], options), null, 2));
  }
  const { paused } = await runSource(await readSource(operands[0], options), options);
  if (paused) {
    console.error(
      "paused by max_rounds, so no output was written; " +
        "to go on, set resume=true and raise or remove max_rounds",
    );
  }
}

async function readSource(operand: string, { signal }: RunHooks): Promise<PipelineSource> {
  if (operand !== "-" && operand.toUpperCase() !== "STDIN") return fileSource(operand, signal);
  const name = "standard input";
  return { text: await readStandardInput(name, signal), name };
}

/** As in PDAL, an invalid pipeline is an answer and not a failure. */
async function verdict(operand: string, options: CommandOptions): Promise<object> {
  try {
    const { streamable } = await checkSource(await readSource(operand, options), options);
    return { valid: true, error_detail: "", streamable };
  } catch (error) {
    if (!(error instanceof PoissonDiskError)) throw error;
    return { valid: false, error_detail: error.message, streamable: false };
  }
}
