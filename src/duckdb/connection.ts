import { cString, duckdb, errorAt, Handle, holding } from "./c_api.ts";
import { Chunk, CHUNK_ROWS, lengthOf, type Values } from "./chunk.ts";
import { Result } from "./result.ts";

export type Parameter = number | string | Uint8Array | null;

/** It runs one statement at a time, on whichever thread has its `address`: await each before the next. */
export class Connection {
  readonly #pointer: Deno.PointerValue;

  constructor(readonly address: bigint) {
    this.#pointer = Deno.UnsafePointer.create(address);
  }

  /** Without parameters, `sql` may hold several statements. */
  async run(sql: string, parameters: readonly Parameter[] = []): Promise<void> {
    using _result = await this.#query(sql, parameters);
  }

  /** The values of a query whose one column is a DOUBLE that is never null. */
  async numbers(sql: string, parameters: readonly Parameter[] = []): Promise<number[]> {
    using result = await this.#query(sql, parameters);
    return result.chunks().flatMap((chunk) => chunk.numbersOf(0, "double") as Float64Array)
      .toArray();
  }

  /** The first value of a query as text, or undefined if it has no row or is null. */
  async text(sql: string, parameters: readonly Parameter[] = []): Promise<string | undefined> {
    using result = await this.#query(sql, parameters);
    for (const chunk of result.chunks()) return chunk.firstText(0);
  }

  /** Runs a query whose rows are fetched as they are wanted. Any other statement ends it. */
  stream(sql: string): Promise<Result> {
    return this.#execute(sql, [], duckdb.execute_prepared_streaming);
  }

  /** Blocks this thread, which costs less than handing the statement to another. */
  queryNow(sql: string): Result {
    const result = new Result();
    return result.checked(duckdb.query_now(this.#pointer, cString(sql), result.struct));
  }

  /** It blocks this thread. */
  append(table: string, columns: readonly Values[], catalog?: string): void {
    const appender = new Handle();
    const check = (state: number): void => {
      if (state !== 0) throw errorAt(duckdb.appender_error(appender.pointer));
    };
    try {
      const place = catalog === undefined ? null : cString(catalog);
      check(duckdb.appender_create_ext(this.#pointer, place, null, cString(table), appender.cell));
      using chunk = emptyChunkFor(appender, columns.length);
      for (let start = 0; start < lengthOf(columns[0]); start += CHUNK_ROWS) {
        chunk.fill(columns, start);
        check(duckdb.append_data_chunk(appender.pointer, chunk.pointer));
      }
      check(duckdb.appender_close(appender.pointer));
    } finally {
      duckdb.appender_destroy(appender.cell);
    }
  }

  /** Makes the statement under way fail at once. */
  interrupt(): void {
    duckdb.interrupt(this.#pointer);
  }

  async #query(sql: string, parameters: readonly Parameter[]): Promise<Result> {
    if (parameters.length > 0) return await this.#execute(sql, parameters, duckdb.execute_prepared);
    const result = new Result(), text = cString(sql);
    return result.checked(await holding([text], duckdb.query(this.#pointer, text, result.struct)));
  }

  async #execute(
    sql: string,
    parameters: readonly Parameter[],
    execute: typeof duckdb.execute_prepared,
  ): Promise<Result> {
    const statement = new Handle(), result = new Result(), text = cString(sql);
    try {
      const isBound =
        await holding([text], duckdb.prepare(this.#pointer, text, statement.cell)) === 0 &&
        parameters.every((value, index) => bind(statement, BigInt(index + 1), value) === 0);
      if (!isBound) throw errorAt(duckdb.prepare_error(statement.pointer));
      return result.checked(await execute(statement.pointer, result.struct));
    } finally {
      duckdb.destroy_prepare(statement.cell);
    }
  }
}

function bind({ pointer }: Handle, place: bigint, value: Parameter): number {
  if (value === null) return duckdb.bind_null(pointer, place);
  if (typeof value === "number") {
    return Number.isSafeInteger(value)
      ? duckdb.bind_int64(pointer, place, BigInt(value))
      : duckdb.bind_double(pointer, place, value);
  }
  if (typeof value !== "string") {
    return duckdb.bind_blob(pointer, place, value.slice(), BigInt(value.length));
  }
  const text = cString(value);
  return duckdb.bind_varchar_length(pointer, place, text, BigInt(text.length - 1));
}

function emptyChunkFor(appender: Handle, columns: number): Chunk {
  const types = Array.from(
    { length: columns },
    (_, column) => Handle.of(duckdb.appender_column_type(appender.pointer, BigInt(column))),
  );
  const addresses = BigUint64Array.from(types, ({ cell }) => cell[0]);
  const chunk = addresses.includes(0n)
    ? null
    : duckdb.create_data_chunk(addresses, BigInt(columns));
  for (const { cell } of types) duckdb.destroy_logical_type(cell);
  if (!chunk) throw new Error(`a table has fewer than the ${columns} columns that it should`);
  return new Chunk(chunk);
}
