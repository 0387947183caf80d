/** An embedded DuckDB database. */
import { cString, duckdb, errorAt, Handle, holding, loadDuckDb } from "./c_api.ts";
import { Connection } from "./connection.ts";

/** Settings under which DuckDB never downloads an extension. */
export const OFFLINE = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
};

/** Text as an SQL string, for the statements that take no parameters. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A database with its first connection. No statement may be under way when it is disposed of. */
export class Database extends Connection implements Disposable {
  readonly #connections: Handle[];

  private constructor(private readonly handle: Handle, first: Handle = connectTo(handle)) {
    super(first.cell[0]);
    this.#connections = [first];
  }

  /** Opens `path` (or `:memory:`) with DuckDB settings. */
  static async open(path: string, settings: Record<string, string> = {}): Promise<Database> {
    await loadDuckDb();
    const [config, handle, failure] = [new Handle(), new Handle(), new Handle()];
    try {
      duckdb.create_config(config.cell);
      for (const [name, value] of Object.entries({ ...OFFLINE, ...settings })) {
        if (duckdb.set_config(config.pointer, cString(name), cString(value)) !== 0) {
          throw new Error(`DuckDB does not take ${value} as its ${name}`);
        }
      }
      const text = cString(path);
      const opening = duckdb.open_ext(text, handle.cell, config.pointer, failure.cell);
      if (await holding([text], opening) !== 0) throw errorAt(failure.pointer);
      return new Database(handle);
    } finally {
      duckdb.free(failure.pointer);
      duckdb.destroy_config(config.cell);
    }
  }

  /** Another connection, which lasts as long as the database. */
  connect(): Connection {
    this.#connections.push(connectTo(this.handle));
    return new Connection(this.#connections.at(-1)!.cell[0]);
  }

  override interrupt(): void {
    if (this.#connections.length > 0) super.interrupt();
  }

  [Symbol.dispose](): void {
    for (const { cell } of this.#connections.splice(0)) duckdb.disconnect(cell);
    duckdb.close(this.handle.cell);
  }
}

function connectTo(database: Handle): Handle {
  const connection = new Handle();
  if (duckdb.connect(database.pointer, connection.cell) !== 0) {
    throw new Error("DuckDB refused a connection");
  }
  return connection;
}
