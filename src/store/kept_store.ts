/** A store that outlives its run: how it is made, reopened, and told the run's state. */
import { attempt, fileError } from "../cloud/errors.ts";
import { PartialFile, removeIfPresent } from "../cloud/partial_file.ts";
import { dirname, join, resolve } from "../deps.ts";
import { History } from "./history.ts";
import { FORMAT_VERSION, schemaFor } from "./schema.ts";
import { Session, type SessionSettings } from "./session.ts";
import { holdStore, openingStore, storeError, versionProblem } from "./store_file.ts";

/** What a run was asked to do, as JSON. */
export interface RunIdentity {
  readonly options: string;
  readonly inputs: string;
}

export class KeptStore implements AsyncDisposable {
  readonly history: History;
  readonly #hold: Disposable;

  private constructor(readonly session: Session) {
    this.history = new History(session);
    this.#hold = holdStore(session.settings.path);
  }

  /** Makes an empty store. It takes its name only when whole, so a crash leaves none or a good one. */
  static async create(settings: SessionSettings, identity: RunIdentity): Promise<KeptStore> {
    // DuckDB takes what follows for a URL's query when it names its own files.
    if (dirname(resolve(settings.path)).includes("?")) {
      throw storeError(settings.path, "DuckDB cannot work in a folder whose path holds a ?");
    }
    using _claim = await createWhole(settings, identity);
    return await KeptStore.open(settings);
  }

  static async open(settings: SessionSettings): Promise<KeptStore> {
    const session = await openingStore(settings.path, async () => {
      const opening = new Session(settings);
      await opening.opened;
      return opening;
    });
    try {
      const problem = await session.read(versionProblem);
      if (problem) throw storeError(settings.path, problem);
    } catch (error) {
      await session[Symbol.asyncDispose]();
      throw error;
    }
    return new KeptStore(session);
  }

  identity(): Promise<RunIdentity> {
    return this.session.read(async (database) => ({
      options: (await database.text("SELECT options FROM poissondisk"))!,
      inputs: (await database.text("SELECT inputs FROM poissondisk"))!,
    }));
  }

  async load(name: string): Promise<unknown> {
    const json = await this.session.read((database) =>
      database.text("SELECT value FROM _state WHERE name = ?", [name])
    );
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** Saves a value, together with everything written before it. */
  async save(name: string, value: unknown): Promise<void> {
    await this.session.write(async (database) => {
      // A run's state is written in today's format, whatever release began the run.
      if (name === "run") {
        await database.run("UPDATE poissondisk SET format_version = ?", [FORMAT_VERSION]);
      }
      await database.run("DELETE FROM _state WHERE name = ?", [name]);
      await database.run("INSERT INTO _state VALUES (?, ?)", [name, JSON.stringify(value)]);
    });
    await this.session.checkpoint();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    using _hold = this.#hold;
    await this.session[Symbol.asyncDispose]();
  }
}

/** Of several runs that make one store only one succeeds, and gets the claim on its name. */
async function createWhole(settings: SessionSettings, identity: RunIdentity): Promise<Disposable> {
  const { path } = settings;
  try {
    using held = new DisposableStack();
    const { workFolder } = held.use(new PartialFile(path));
    if (attempt(() => Deno.lstatSync(path))) throw new Error("another run has just made it");
    const draft = join(workFolder, `${crypto.randomUUID()}.duckdb`);
    await writeDraft({ ...settings, path: draft }, identity);
    // A log that another client left here would be replayed into the new one.
    removeIfPresent(`${path}.wal`);
    Deno.renameSync(draft, path);
    return held.move();
  } catch (error) {
    throw fileError("write", `the store ${path}`, error);
  }
}

async function writeDraft(settings: SessionSettings, identity: RunIdentity): Promise<void> {
  await using session = new Session(settings);
  await session.write(async (database) => {
    await database.run(schemaFor("UINTEGER"));
    const row = [FORMAT_VERSION, identity.options, identity.inputs];
    await database.run("INSERT INTO poissondisk VALUES (?, ?, ?)", row);
  });
  await session.checkpoint();
}
