/**
 * What Deno has no call for, or keeps for `--allow-all`. It comes from the C library, and only if
 * `--allow-ffi`, which thinning needs anyway, has been given.
 */
import { attempt } from "./errors.ts";

const LIBRARY = Deno.build.os === "darwin" ? "/usr/lib/libSystem.B.dylib" : "libc.so.6";
const SIGHUP = 1;
const SIG_IGN = 1n;

function openLibc<const Symbols extends Deno.ForeignLibraryInterface>(
  symbols: Symbols,
): Deno.DynamicLibrary<Symbols> | undefined {
  if (Deno.build.os === "windows") return undefined;
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  return attempt(() => Deno.dlopen(LIBRARY, symbols));
}

/** Whether the process was started to outlive its terminal, as by `nohup`. False if unknown. */
export function ignoresHangUp(): boolean {
  const libc = openLibc({ sigaction: { parameters: ["i32", "pointer", "buffer"], result: "i32" } });
  // A `struct sigaction` starts with the handler.
  const action = new BigUint64Array(32);
  libc?.symbols.sigaction(SIGHUP, null, action);
  libc?.close();
  return action[0] === SIG_IGN;
}

/** Does what `nohup` does, for this process and the programs that it starts. */
export function ignoreHangUp(): void {
  const libc = openLibc({ signal: { parameters: ["i32", "usize"], result: "usize" } });
  libc?.symbols.signal(SIGHUP, SIG_IGN);
  libc?.close();
}

/** A small file of Linux's `/proc` or `/sys`. Nothing unless the read permission covers its path. */
export function readKernelFile(path: string): string | undefined {
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return undefined;
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    return error instanceof Deno.errors.NotCapable ? readByLibc(path) : undefined;
  }
}

function readByLibc(path: string): string | undefined {
  const libc = openLibc({
    fopen: { parameters: ["buffer", "buffer"], result: "pointer" },
    fread: { parameters: ["buffer", "usize", "usize", "pointer"], result: "usize" },
    fclose: { parameters: ["pointer"], result: "i32" },
  });
  if (!libc) return undefined;
  const cString = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(`${text}\0`);
  try {
    const file = libc.symbols.fopen(cString(path), cString("r"));
    if (!file) return undefined;
    const bytes = new Uint8Array(1 << 14);
    const length = libc.symbols.fread(bytes, 1n, BigInt(bytes.length), file);
    libc.symbols.fclose(file);
    return new TextDecoder().decode(bytes.subarray(0, Number(length)));
  } finally {
    libc.close();
  }
}
