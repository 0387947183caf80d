/** Buffered tiles, for runs whose tasks open the inputs on their own. */
import type { RunContext } from "../cloud/context.ts";
import { join } from "../deps.ts";
import { spareCopiesOf } from "./buffers/buffers.ts";
import { eachInput, type InputFile } from "./input_file.ts";
import { openInput } from "./open_inputs.ts";
import type { FileOptions } from "./overrides.ts";

/**
 * The inputs, each with a note of the points that another keeps, which `openInput` then leaves out.
 * The notes are files in `folder`, which is made if there are any. Only LAS and LAZ are compared.
 */
export async function withCopiesNoted<Input extends InputFile>(
  inputs: readonly Input[],
  options: FileOptions,
  folder: string,
  outer: RunContext,
): Promise<Input[]> {
  if (inputs.length === 1) return [...inputs];
  await using context = outer.within({});
  const clouds = await eachInput(inputs, (input) => openInput(input, options, context));
  const pathFor = (input: number): string => {
    Deno.mkdirSync(folder, { recursive: true });
    return join(folder, `${input}.copies`);
  };
  const spare = await spareCopiesOf(clouds, {}, pathFor, context);
  return inputs.map((input, at) => spare.has(at) ? { ...input, copies: spare.get(at) } : input);
}
