/** The file that a writer fills. */
import type { RunContext } from "../../cloud/context.ts";
import { writeFully } from "../../cloud/file_io.ts";

/** Holds something until it is released or the run ends, whichever is first. */
export function heldForRun(resource: Disposable, context: RunContext): DisposableStack {
  const holder = new DisposableStack();
  holder.use(resource);
  context.defer(() => holder.dispose());
  return holder;
}

export function openOutput(path: string): Deno.FsFile {
  return Deno.openSync(path, { write: true, create: true, truncate: true });
}

export function writeText(file: Deno.FsFile, text: string): void {
  writeFully(file, new TextEncoder().encode(text));
}
