/** Opens the store of a run: one in memory, a temporary one, a new kept one, or one to resume. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { loadDuckDb } from "../../duckdb/c_api.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { BlobTables } from "../../store/blob_tables.ts";
import { DuckDbStore } from "../../store/duckdb_store.ts";
import type { History } from "../../store/history.ts";
import { MemoryStore } from "../../store/memory_store.ts";
import { Session, type SessionSettings } from "../../store/session.ts";
import type { Store } from "../../store/store.ts";
import type { Settings } from "../options.ts";
import { blobsIn } from "../passes/layer.ts";
import { isInMemory, type Source } from "../source/pieces.ts";
import { pointsInUse, type RunState } from "../state.ts";
import type { Budget } from "./budget.ts";
import { exists, refuseExistingStore } from "./existing_store.ts";
import { currentState, withFormerDefaults } from "./migration.ts";

export interface Storage {
  readonly store: Store;
  /** The rest are for a kept store. */
  readonly history?: History;
  /** Those of the run that is resumed. */
  readonly settings?: Settings;
  readonly saved?: RunState;
  readonly save?: (state: RunState) => Promise<void>;
}

/** The longest rows, three times over, as a pass that is done again can have them. */
const MOST_BYTES_PER_POINT = 200;

export async function openStore(
  settings: Settings,
  header: CloudHeader,
  source: Source,
  budget: Budget,
  context: RunContext,
): Promise<Storage> {
  // Progressive order is sorted by DuckDB, in less memory than arrays would take.
  const surelyFits = settings.order === "input" &&
    (storesNothing(settings, source) || MOST_BYTES_PER_POINT * source.count < budget.cacheBytes);
  if (isInMemory(source) || (surelyFits && settings.store === undefined)) {
    // A folder that will not do is a mistake, whatever the size of the cloud.
    if (settings.temp_dir !== undefined && !isInMemory(source)) context.tempPath("unused");
    return { store: new MemoryStore(MOST_BYTES_PER_POINT * source.count) };
  }
  const session: SessionSettings = {
    path: settings.store ?? context.tempPath("store.duckdb"),
    isDurable: settings.store !== undefined,
    spillFolder: context.tempPath("spill"),
    memory: budget.databaseBytes,
    threads: budget.storeThreads,
    signal: context.signal,
  };
  if (!session.isDurable) {
    // A run that is likely to need DuckDB learns at once if it cannot be loaded.
    if (budget.overflows || settings.order === "progressive") await loadDuckDb();
    const temporary = new Session(session);
    context.defer(async () => {
      await temporary[Symbol.asyncDispose]();
      // A large file takes seconds, for which the folder's own clean-up would block the thread.
      await Deno.remove(session.path).catch(() => {});
    });
    return { store: new DuckDbStore(temporary, budget.cacheBytes) };
  }

  const { identifyRun, optionsOf, requireSameRun } = await import("./identity.ts");
  const { KeptStore } = await import("../../store/kept_store.ts");
  let identity = await identifyRun(settings, header, source, context.signal);
  refuseExistingStore(settings);
  const isNew = !exists(session.path);
  if (isNew && settings.resume) {
    context.warn(`there is no ${session.path} to resume; starting afresh`);
  }
  const kept = await (isNew ? KeptStore.create(session, identity) : KeptStore.open(session));
  context.defer(() => kept[Symbol.asyncDispose]());
  const stored = await kept.identity();
  settings = withFormerDefaults(settings, JSON.parse(stored.options));
  identity = { ...identity, options: optionsOf(settings) };
  await requireSameRun(session.path, stored, identity);

  const saved = currentState(await kept.load("run"), settings, source);
  const tables = await BlobTables.reopen(kept.session, saved && blobsInUse(saved));
  const store = new DuckDbStore(kept.session, budget.cacheBytes, tables);
  const save = async (state: RunState): Promise<void> => {
    await store.blobs.persist(blobsInUse(state));
    await kept.save("run", state);
  };
  return { store, history: kept.history, settings, saved, save };
}

/** In input order, and without a kept store. */
function storesNothing({ ratio, count = 0, noise, pulses }: Settings, source: Source): boolean {
  return (ratio === 1 || count >= source.count) && noise !== "drop" && pulses !== "whole";
}

function blobsInUse(state: RunState): BlobRef[] {
  return [...pointsInUse(state).flatMap(blobsIn), ...state.strays ? [state.strays] : []];
}
