/**
 * DuckDB's C API, called through Deno's FFI. Its handles are addresses, which any thread can use,
 * and all that it gives is freed at once. Those of its Node.js addon belong to one thread, and are
 * freed only by the garbage collector.
 */
import { duckDbLibraryPaths } from "../deps.ts";

/** A `duckdb_result`, which a fetch takes by value. */
const RESULT = { struct: ["u64", "u64", "u64", "pointer", "pointer", "pointer"] } as const;
export const RESULT_BYTES = 48;

const SYMBOLS = {
  create_config: { parameters: ["buffer"], result: "i32" },
  set_config: { parameters: ["pointer", "buffer", "buffer"], result: "i32" },
  destroy_config: { parameters: ["buffer"], result: "void" },
  open_ext: {
    parameters: ["buffer", "buffer", "pointer", "buffer"],
    result: "i32",
    nonblocking: true,
  },
  close: { parameters: ["buffer"], result: "void" },
  free: { parameters: ["pointer"], result: "void" },
  connect: { parameters: ["pointer", "buffer"], result: "i32" },
  disconnect: { parameters: ["buffer"], result: "void" },
  interrupt: { parameters: ["pointer"], result: "void" },

  query: { parameters: ["pointer", "buffer", "buffer"], result: "i32", nonblocking: true },
  query_now: { parameters: ["pointer", "buffer", "buffer"], result: "i32" },
  prepare: { parameters: ["pointer", "buffer", "buffer"], result: "i32", nonblocking: true },
  prepare_error: { parameters: ["pointer"], result: "pointer" },
  destroy_prepare: { parameters: ["buffer"], result: "void" },
  bind_null: { parameters: ["pointer", "u64"], result: "i32" },
  bind_double: { parameters: ["pointer", "u64", "f64"], result: "i32" },
  bind_int64: { parameters: ["pointer", "u64", "i64"], result: "i32" },
  bind_varchar_length: { parameters: ["pointer", "u64", "buffer", "u64"], result: "i32" },
  bind_blob: { parameters: ["pointer", "u64", "buffer", "u64"], result: "i32" },
  execute_prepared: { parameters: ["pointer", "buffer"], result: "i32", nonblocking: true },
  execute_prepared_streaming: {
    parameters: ["pointer", "buffer"],
    result: "i32",
    nonblocking: true,
  },
  result_error: { parameters: ["buffer"], result: "pointer" },
  destroy_result: { parameters: ["buffer"], result: "void" },
  fetch_chunk: { parameters: [RESULT], result: "pointer", nonblocking: true },
  fetch_chunk_now: { parameters: [RESULT], result: "pointer" },

  create_data_chunk: { parameters: ["buffer", "u64"], result: "pointer" },
  destroy_data_chunk: { parameters: ["buffer"], result: "void" },
  data_chunk_reset: { parameters: ["pointer"], result: "void" },
  data_chunk_get_size: { parameters: ["pointer"], result: "u64" },
  data_chunk_set_size: { parameters: ["pointer", "u64"], result: "void" },
  data_chunk_get_vector: { parameters: ["pointer", "u64"], result: "pointer" },
  struct_vector_get_child: { parameters: ["pointer", "u64"], result: "pointer" },
  vector_get_data: { parameters: ["pointer"], result: "pointer" },
  vector_get_validity: { parameters: ["pointer"], result: "pointer" },
  vector_assign_string_element_len: {
    parameters: ["pointer", "u64", "buffer", "u64"],
    result: "void",
  },

  appender_create_ext: {
    parameters: ["pointer", "buffer", "buffer", "buffer", "buffer"],
    result: "i32",
  },
  appender_column_type: { parameters: ["pointer", "u64"], result: "pointer" },
  destroy_logical_type: { parameters: ["buffer"], result: "void" },
  append_data_chunk: { parameters: ["pointer", "pointer"], result: "i32" },
  appender_close: { parameters: ["pointer"], result: "i32" },
  appender_error: { parameters: ["pointer"], result: "pointer" },
  appender_destroy: { parameters: ["buffer"], result: "i32" },
} as const;

/** Named without `duckdb_`. Those that end in `_now` block where their namesakes give a promise. */
export let duckdb: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

let loading: Promise<void> | undefined;

/** Each thread calls it before it uses `duckdb`. */
export function loadDuckDb(): Promise<void> {
  return loading ??= openLibrary();
}

async function openLibrary(): Promise<void> {
  const symbols = Object.fromEntries(
    Object.entries(SYMBOLS).map((
      [key, symbol],
    ) => [key, { ...symbol, name: `duckdb_${key.replace(/_now$/, "")}` }]),
  ) as unknown as typeof SYMBOLS;
  const failures: string[] = [];
  for await (const path of duckDbLibraryPaths()) {
    try {
      duckdb = Deno.dlopen(path, symbols).symbols;
      return;
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      failures.push((error as Error).message);
    }
  }
  throw new Error(`DuckDB cannot be loaded: ${failures.at(-1)}`);
}

/** A handle as the calls that make or destroy one take it. */
export class Handle {
  readonly cell: BigUint64Array<ArrayBuffer> = new BigUint64Array(1);

  static of(pointer: Deno.PointerValue): Handle {
    const handle = new Handle();
    handle.cell[0] = Deno.UnsafePointer.value(pointer);
    return handle;
  }

  get pointer(): Deno.PointerValue {
    return Deno.UnsafePointer.create(this.cell[0]);
  }
}

const encoder = new TextEncoder();

export function cString(text: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(`${text}\0`);
}

export function errorAt(message: Deno.PointerValue): Error {
  return new Error(message ? Deno.UnsafePointerView.getCString(message) : "DuckDB gave no cause");
}

/**
 * Awaits a call that runs on another thread. The buffers that it was given must not be collected
 * meanwhile, and Deno does not see to that.
 */
export async function holding<Result>(buffers: unknown[], call: Promise<Result>): Promise<Result> {
  held.add(buffers);
  try {
    return await call;
  } finally {
    held.delete(buffers);
  }
}

const held = new Set<unknown>();
