/** Whole reads and writes at a position, which the system calls alone do not promise. */
import { resolve } from "../deps.ts";
import { PoissonDiskError } from "./errors.ts";

/** Fills `bytes` from `position`. Throws if the file ends first. */
export function readExactly(file: Deno.FsFile, position: number, bytes: Uint8Array): Uint8Array {
  file.seekSync(position, Deno.SeekMode.Start);
  for (let filled = 0; filled < bytes.length;) {
    const read = file.readSync(bytes.subarray(filled));
    if (!read) {
      throw new PoissonDiskError(
        `the file is truncated: it ends before byte ${position + bytes.length}`,
      );
    }
    filled += read;
  }
  return bytes;
}

/** Writes all of `bytes` at the file's current position. */
export function writeFully(file: Deno.FsFile, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    written += file.writeSync(bytes.subarray(written));
  }
}

/** Below this, handing bytes to another thread costs more than writing them. */
const LEAST_HANDED_BYTES = 1 << 17;

/** Like `writeFully`, but this thread is free meanwhile. Await it before the file is used again. */
export async function writeAside(file: Deno.FsFile, bytes: Uint8Array): Promise<void> {
  while (bytes.length >= LEAST_HANDED_BYTES) bytes = bytes.subarray(await file.write(bytes));
  writeFully(file, bytes);
}

/** Whether a failed sync means only that the file system has no such thing. */
export function cannotSync(error: unknown): boolean {
  return ["EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS"].includes(Object(error).code);
}

/** Stops waiting when the run is stopped. For pipes, on which a system call may wait for ever. */
export async function untilAborted<Result>(
  work: Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const { promise: aborted, reject } = Promise.withResolvers<never>();
  const giveUp = (): void => reject(signal!.reason);
  if (signal?.aborted) giveUp();
  signal?.addEventListener("abort", giveUp);
  try {
    return await Promise.race([aborted, work]);
  } finally {
    signal?.removeEventListener("abort", giveUp);
  }
}

/** Equal for two spellings of one path. Windows and macOS ignore letter case. */
export function pathKey(path: string, os: string = Deno.build.os): string {
  const absolute = resolve(path);
  return os === "windows" || os === "darwin" ? absolute.normalize().toLowerCase() : absolute;
}

let lastTurn = 0;
let nextTurn: Promise<void> | undefined;

/**
 * Lets signals and timers run, then throws if the run was stopped. Long loops of synchronous work
 * await it between batches; it costs nothing when the event loop had a turn recently.
 */
export async function stayResponsive(signal: AbortSignal): Promise<void> {
  if (performance.now() - lastTurn > 100) {
    // One for all who wait, so that they go on together.
    await (nextTurn ??= new Promise((resume) => setTimeout(resume)).then(() => {
      [lastTurn, nextTurn] = [performance.now(), undefined];
    }));
  }
  signal.throwIfAborted();
}
