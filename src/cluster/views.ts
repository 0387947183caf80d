/**
 * A kept store's views, over all regions of a finished run. So that no run pays for them, their
 * tables are written when a query first needs them.
 */
import type { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { exists } from "../delivery/glob.ts";
import { quoteText } from "../duckdb/database.ts";
import { neighbourSteps } from "../store/history.ts";
import type { RunRecord } from "./driver/record.ts";
import { Steps } from "./driver/steps.ts";
import { runTask } from "./tasks/run_task.ts";
import { loadValue, WorkFolder } from "./work/folder.ts";
import { loadJob } from "./work/job.ts";

const NEEDS_TABLES = /\b(points|voxels|voxel_costs|voxel_neighbours)\b/i;

/** The SQL that makes the views which `sql` needs. */
export async function viewsFor(
  folder: string,
  sql: string,
  context: RunContext,
): Promise<string> {
  const work = new WorkFolder(folder), job = loadJob(work);
  if (!exists(work.pathOf("finished"))) {
    throw new PoissonDiskError(
      `the run in ${work.path} has not finished, and cannot be queried yet`,
    );
  }
  const record = loadValue<RunRecord>(work.pathOf("finished"));
  const steps = new Steps(work, job, context, async (step, units) => {
    if (work.missingUnits(step, units).length > 0) await runTask(work.path, step, 0, 1, context);
  }, "views-");
  Object.assign(steps.findings, record.findings);
  const tables = NEEDS_TABLES.test(sql)
    ? await writeTables(steps, record) + viewsOfPoints(record)
    : "";
  return roundsView(record) + tables;
}

async function writeTables(steps: Steps, { choice, rounds }: RunRecord): Promise<string> {
  const { work, job: { shares }, regions } = steps;
  const source = await steps.run("source", shares.length, choice);
  const final = rounds.at(-1)!.lists ??
    [`${(await steps.run("final", regions, choice.kept)).name}/pages`];
  const alive = await steps.run("alive", regions, rounds.map(({ lists = final }) => lists));
  const files = (step: string, units: number, ending = "parquet"): string =>
    `read_parquet([${
      Array.from({ length: units }, (_, unit) => quoteText(work.unitPath(step, unit, ending)))
    }], hive_partitioning = false)`;
  return `
    CREATE VIEW _source AS FROM ${files(source.name, shares.length)};
    CREATE VIEW _alive AS FROM ${files(alive.name, regions)}
    UNION ALL
    SELECT id, ${rounds.length - 1}, 'inf'::DOUBLE FROM ${
    files(source.name, shares.length, "copies.parquet")
  };`;
}

function roundsView({ rounds }: RunRecord): string {
  const rows = rounds.map(({ round, remaining, removed, wUp, dirty, seconds }) =>
    `(${round}, ${remaining}, ${removed}, ${
      wUp === undefined ? "NULL" : `'${wUp}'`
    }, ${dirty}, ${seconds})`
  );
  return `
    CREATE VIEW rounds AS
    SELECT round::INTEGER AS round, remaining::BIGINT AS remaining, removed::BIGINT AS removed,
      w_up::DOUBLE AS w_up, dirty::BIGINT AS dirty, NULL::BIGINT AS voxels_skipped, seconds::DOUBLE AS seconds
    FROM (VALUES ${rows}) given (round, remaining, removed, w_up, dirty, seconds);`;
}

function viewsOfPoints({ choice: { plan: { voxels } }, rounds }: RunRecord): string {
  const { first, sizes } = voxels, edge = `'${voxels.edge}'::DOUBLE`;
  const [row, layer, last] = [sizes[0], sizes[0] * sizes[1], rounds.length - 1];
  return `
    CREATE VIEW points AS
    SELECT id, voxel, x, y, z, cost, coalesce(round = ${last}, false) AS kept,
      CASE WHEN NOT kept THEN coalesce(round + 1, 0) END AS removed_round
    FROM _source LEFT JOIN (
      SELECT id, max(_alive.round) AS round, arg_max(cost, _alive.round) AS cost FROM _alive GROUP BY id
    ) USING (id);

    CREATE VIEW voxels AS
    SELECT voxel AS id, voxel % ${row} + ${first[0]} AS ix, voxel % ${layer} // ${row} + ${
    first[1]
  } AS iy,
      voxel // ${layer} + ${first[2]} AS iz,
      ix * ${edge} AS min_x, iy * ${edge} AS min_y, iz * ${edge} AS min_z,
      (ix + 1) * ${edge} AS max_x, (iy + 1) * ${edge} AS max_y, (iz + 1) * ${edge} AS max_z,
      count(*) AS points, count(round) AS kept
    FROM _source LEFT JOIN (FROM _alive WHERE round = ${last}) USING (id) GROUP BY voxel;

    CREATE VIEW voxel_neighbours AS
    WITH occupied AS (SELECT DISTINCT voxel FROM _source)
    SELECT voxel, neighbour
    FROM (SELECT voxel, voxel + unnest([${
    neighbourSteps(row, layer)
  }]::BIGINT[]) AS neighbour FROM occupied)
    WHERE neighbour IN (FROM occupied);

    CREATE VIEW voxel_costs AS
    SELECT 0 AS round, voxel, count(*) AS points,
      NULL::DOUBLE AS min_cost, NULL::DOUBLE AS mean_cost, NULL::DOUBLE AS max_cost
    FROM _source GROUP BY voxel
    UNION ALL
    SELECT round + 1, voxel, count(*), min(cost), least(greatest(avg(cost), min(cost)), max(cost)), max(cost)
    FROM _alive JOIN _source USING (id) WHERE round < ${last} GROUP BY round, voxel;`;
}
