/** An embedded DuckDB database, driven through its C bindings so that data moves in whole chunks. */
import { ARRAY_OF_TYPE, type Column } from "../cloud/dimensions.ts";
import { type DuckDb, type DuckDbBindings, loadDuckDb } from "../deps.ts";
import { BlobColumn } from "./blob_column.ts";

export type Parameter = number | string | Uint8Array | null;

export interface ChunkStream extends Disposable {
  next(): Promise<DuckDb.DataChunk | undefined>;
}

/** Rows in one of DuckDB's data chunks. */
export const CHUNK_ROWS = 2048;

/** Text as an SQL string, for the statements that take no parameters. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** One connection to one database. It runs one statement at a time: await each before the next. */
export class Database implements Disposable {
  private constructor(
    readonly bindings: DuckDbBindings,
    private readonly handle: DuckDb.Database,
    readonly connection: DuckDb.Connection,
  ) {}

  /** Opens `path` (or `:memory:`) with DuckDB settings. It never downloads an extension. */
  static async open(path: string, settings: Record<string, string> = {}): Promise<Database> {
    const bindings = await loadDuckDb();
    const config = bindings.create_config();
    const offline = { autoinstall_known_extensions: "false", autoload_known_extensions: "false" };
    for (const [name, value] of Object.entries({ ...offline, ...settings })) {
      bindings.set_config(config, name, value);
    }
    const handle = await bindings.open(path, config);
    return new Database(bindings, handle, await bindings.connect(handle));
  }

  /** Without parameters, `sql` may hold several statements. */
  async run(sql: string, parameters: readonly Parameter[] = []): Promise<DuckDb.Result> {
    const { bindings, connection } = this;
    if (parameters.length === 0) return await bindings.query(connection, sql);
    const statement = await bindings.prepare(connection, sql);
    try {
      parameters.forEach((value, index) => {
        if (value === null) bindings.bind_null(statement, index + 1);
        else if (typeof value === "string") bindings.bind_varchar(statement, index + 1, value);
        else if (typeof value !== "number") bindings.bind_blob(statement, index + 1, value);
        else if (!Number.isSafeInteger(value)) bindings.bind_double(statement, index + 1, value);
        else bindings.bind_int64(statement, index + 1, BigInt(value));
      });
      return await bindings.execute_prepared(statement);
    } finally {
      bindings.destroy_prepare_sync(statement);
    }
  }

  /** The values of a query whose one column is a DOUBLE that is never null. */
  async numbers(sql: string, parameters: readonly Parameter[] = []): Promise<number[]> {
    const result = await this.run(sql, parameters);
    return [...this.chunksOf(result)].flatMap((
      chunk,
    ) => [...this.columnOf(chunk, 0, "double") as Float64Array]);
  }

  /** The first value of a query as text, or undefined if it has no row. */
  async text(sql: string, parameters: readonly Parameter[] = []): Promise<string | undefined> {
    const [chunk] = this.chunksOf(await this.run(sql, parameters));
    return chunk && new TextDecoder().decode(this.blobsOf(chunk, 0).bytesOf(0));
  }

  /** Runs a query whose rows are fetched as they are wanted. Any other statement ends it. */
  async stream(sql: string): Promise<ChunkStream> {
    const { bindings } = this;
    const statement = await bindings.prepare(this.connection, sql);
    const result = await bindings.execute_prepared_streaming(statement);
    return {
      async next(): Promise<DuckDb.DataChunk | undefined> {
        const chunk = await bindings.fetch_chunk(result);
        return chunk && bindings.data_chunk_get_size(chunk) > 0 ? chunk : undefined;
      },
      [Symbol.dispose]: () => bindings.destroy_prepare_sync(statement),
    };
  }

  *chunksOf(result: DuckDb.Result): Iterable<DuckDb.DataChunk> {
    const count = this.bindings.result_chunk_count(result);
    for (let index = 0; index < count; index++) yield this.bindings.result_get_chunk(result, index);
  }

  /** A copy of one numeric column of a chunk. Null values are undefined bytes. */
  columnOf(chunk: DuckDb.DataChunk, index: number, type: keyof typeof ARRAY_OF_TYPE): Column {
    const column = new ARRAY_OF_TYPE[type](this.bindings.data_chunk_get_size(chunk));
    const vector = this.bindings.data_chunk_get_vector(chunk, index);
    new Uint8Array(column.buffer).set(this.bindings.vector_get_data(vector, column.byteLength));
    return column;
  }

  blobsOf(chunk: DuckDb.DataChunk, index: number): BlobColumn {
    return new BlobColumn(this.bindings, chunk, index);
  }

  /** Appends columns whose array types are the table's column types; a list holds BLOBs. */
  append(table: string, columns: readonly (Column | Uint8Array[])[], catalog?: string): void {
    const { bindings } = this;
    const appender = bindings.appender_create_ext(this.connection, catalog ?? null, null, table);
    const types = columns.map((_, index) => bindings.appender_column_type(appender, index));
    const chunk = bindings.create_data_chunk(types);
    for (let start = 0; start < columns[0].length; start += CHUNK_ROWS) {
      const rows = Math.min(CHUNK_ROWS, columns[0].length - start);
      columns.forEach((column, index) => {
        const vector = bindings.data_chunk_get_vector(chunk, index);
        if (Array.isArray(column)) {
          for (let row = 0; row < rows; row++) {
            bindings.vector_assign_string_element_len(vector, row, column[start + row]);
          }
          return;
        }
        const size = column.BYTES_PER_ELEMENT;
        const from = column.byteOffset + start * size;
        bindings.copy_data_to_vector(vector, 0, column.buffer as ArrayBuffer, from, rows * size);
      });
      bindings.data_chunk_set_size(chunk, rows);
      bindings.append_data_chunk(appender, chunk);
      // Frees the BLOBs now rather than when the chunk is collected.
      bindings.data_chunk_reset(chunk);
    }
    bindings.appender_close_sync(appender);
  }

  /** Makes the statement under way fail at once. */
  interrupt(): void {
    this.bindings.interrupt(this.connection);
  }

  [Symbol.dispose](): void {
    this.bindings.disconnect_sync(this.connection);
    this.bindings.close_sync(this.handle);
  }
}
