/**
 * A kept store's views, over all regions of a finished run. So that no run pays for them, the store
 * that holds them is written when a query first needs more than the rounds.
 */
import { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { costsInRegion } from "../decimate/eliminate/cost_phase.ts";
import { isListed, type Recording, recordRound } from "../decimate/history.ts";
import { exists } from "../delivery/glob.ts";
import { History } from "../store/history.ts";
import { type RowBatch, streamQuery } from "../store/query.ts";
import { FORMAT_VERSION, schemaFor } from "../store/schema.ts";
import { Session } from "../store/session.ts";
import type { RunRecord } from "./driver/drive.ts";
import { verdictOnShare } from "./tasks/output.ts";
import { regionOf } from "./tasks/region.ts";
import { ShareSource } from "./tasks/share_source.ts";
import { Task } from "./tasks/task.ts";
import { Draft, loadValue, WorkFolder } from "./work/folder.ts";
import { type Job, loadJob } from "./work/job.ts";

/** The tables behind all views but `rounds`. */
const OF_POINTS = ["_source", "_survivors", "_removals", "_voxels", "_voxel_costs", "_voxel_links"];
const IS_MISSING = new RegExp(`Table with name (${OF_POINTS.join("|")}) does not exist`);
const DATABASE_BYTES = 400e6;

export async function* queryWork(
  folder: string,
  sql: string,
  signal?: AbortSignal,
): AsyncIterable<RowBatch> {
  const work = new WorkFolder(folder), job = loadJob(work), store = work.pathOf("views.duckdb");
  if (!exists(work.pathOf("finished"))) {
    throw new PoissonDiskError(
      `the run in ${work.path} has not finished, and cannot be queried yet`,
    );
  }
  if (!exists(store)) {
    const record = loadValue<RunRecord>(work.pathOf("finished"));
    try {
      return yield* streamQuery(folder, sql, signal, roundsAlone(record));
    } catch (error) {
      if (!IS_MISSING.test(String(error))) throw error;
    }
    await writeStore(store, work, job, record, signal);
  }
  yield* streamQuery(store, sql, signal);
}

/** The SQL of a store in which all views are listed, but only `rounds` can be read. */
function roundsAlone({ rounds }: RunRecord): string {
  const inserts = rounds.filter(({ state, record }) => isListed(state, record)).map(
    ({ record }) => {
      const { round, remaining, removed, wUp, dirty, seconds } = record;
      const figures = [
        round,
        remaining,
        removed,
        wUp === undefined ? "NULL" : `'${wUp}'`,
        dirty,
        "NULL",
        seconds,
      ];
      return `INSERT INTO _rounds VALUES (${figures});`;
    },
  );
  return [schemaFor("BIGINT"), ...inserts, ...OF_POINTS.map((table) => `DROP TABLE ${table};`)]
    .join("\n");
}

/** Tells a new store's history of each round, as a run that kept its store would have. */
async function writeStore(
  path: string,
  work: WorkFolder,
  job: Job,
  { shares, verdicts, format, rounds }: RunRecord,
  signal?: AbortSignal,
): Promise<void> {
  using draft = new Draft(path);
  {
    await using context = new RunContext({ signal });
    const task = new Task(work, job, "", shares, context),
      idType = format.hasWideIds ? "BIGINT" : "UINTEGER";
    await using session = new Session({
      path: draft.path,
      isDurable: true,
      spillFolder: context.tempPath("spill"),
      memory: DATABASE_BYTES,
      signal: context.signal,
    });
    await session.write((database) =>
      database.run(`${schemaFor(idType)}
        INSERT INTO poissondisk VALUES (${FORMAT_VERSION}, '{}', '{}');
        INSERT INTO _state VALUES ('run', 'null')`)
    );
    const history = new History(session, idType);
    const parts: Recording["parts"] = function* () {
      for (const share of job.shares.keys()) {
        using records = new ShareSource(task, share);
        const firstId = shares.firstIds[share];
        yield { verdict: verdictOnShare(task, share, records, verdicts), firstId };
      }
    };
    for (const { state, state: { kept }, record } of rounds) {
      const listCosts: Recording["listCosts"] = async (voxels) => {
        for (const number of kept.lists[0]?.regions.keys() ?? []) {
          await costsInRegion({ ...regionOf(task, number), history }, kept, {
            updates: false,
            voxels,
          });
          await task.clear();
        }
      };
      await recordRound({ ...task.bareEngine, history, format, parts, listCosts }, state, record);
      await session.commit();
    }
    await session.checkpoint();
  }
  draft.complete();
}
