/** Fills the tables behind a kept store's views. A temporary store has no history. */
import type { Values } from "../duckdb/chunk.ts";
import type { Database } from "../duckdb/database.ts";
import { listRemovals } from "./removals.ts";
import { FORMAT_VERSION, type IdType, survivorColumns } from "./schema.ts";
import type { Session } from "./session.ts";
import { type SourceColumns, sourceDefinition, type SourceFormat } from "./source_table.ts";
import type { VoxelGrid } from "./voxel_grid.ts";

export interface RoundRecord {
  readonly round: number;
  readonly remaining: number;
  readonly removed: number;
  /** Absent in the rounds that go by no threshold. */
  readonly wUp?: number;
  readonly dirty: number;
  readonly seconds: number;
  /** Whether removed points may have come back. */
  readonly restores?: boolean;
}

export interface SurvivorColumns {
  readonly ids: Uint32Array | BigInt64Array;
  readonly voxels: BigInt64Array;
  readonly costs: Float64Array;
}

/** For each of the store's threads. */
const APPENDS_UNDER_WAY = 4;

export class History {
  readonly #appends: Promise<void>[] = [];

  constructor(private readonly session: Session, private readonly idType: IdType = "UINTEGER") {}

  /** Forgets the points of an ingest that did not finish, whatever release began it. */
  async startSource(format: SourceFormat): Promise<void> {
    await this.session.commit();
    await this.session.write(async (database) => {
      const table = await database.text(
        "SELECT table_name FROM duckdb_tables() WHERE table_name = '_source'",
      );
      if (table) await database.run("DROP TABLE _source");
      await database.run(sourceDefinition(format, this.idType));
      await database.run("UPDATE poissondisk SET format_version = ?", [FORMAT_VERSION]);
    });
    await this.session.commit();
  }

  async addSource({ positions, tallies }: SourceColumns): Promise<void> {
    await this.#append("_positions", [{ fields: positions }]);
    await this.#append("_voxel_tallies", tallies);
  }

  /** Lists the source's voxels and links each to those of the 26 around it that hold points. */
  async indexVoxels({ edge, first, sizes }: VoxelGrid): Promise<void> {
    const [row, layer] = [sizes[0], sizes[0] * sizes[1]];
    await this.session.commit();
    await this.session.write(async (database) => {
      await database.run(
        `CREATE OR REPLACE TABLE _voxels AS FROM _voxels LIMIT 0;
         CREATE OR REPLACE TABLE _voxel_links AS FROM _voxel_links LIMIT 0`,
      );
      await database.run(
        `INSERT INTO _voxels
         SELECT voxel, voxel % $1 + $3 AS ix, voxel % $2 // $1 + $4 AS iy, voxel // $2 + $5 AS iz,
           ix * $6, iy * $6, iz * $6, (ix + 1) * $6, (iy + 1) * $6, (iz + 1) * $6, sum(points)
         FROM _voxel_tallies GROUP BY voxel ORDER BY voxel`,
        [row, layer, ...first, edge],
      );
      await database.run(
        `INSERT INTO _voxel_links
         SELECT voxel, neighbour FROM (
           SELECT id AS voxel, id + unnest(?::BIGINT[]) AS neighbour FROM _voxels)
         SEMI JOIN _voxels ON _voxels.id = neighbour
         ORDER BY voxel, neighbour`,
        [JSON.stringify(neighbourSteps(row, layer))],
      );
      await database.run("DROP TABLE _voxel_tallies");
    });
    await this.session.commit();
    await this.#run("CREATE INDEX _voxel_links_by_voxel ON _voxel_links (voxel)");
  }

  /** Starts the list of the points that are left after the round under way. */
  async startSurvivors(): Promise<void> {
    await this.session.threads.define(
      `CREATE OR REPLACE TABLE _next_survivors (${survivorColumns(this.idType)})`,
    );
  }

  addSurvivors({ ids, voxels, costs }: SurvivorColumns): Promise<void> {
    return this.#append("_next_survivors", [ids, voxels, costs]);
  }

  /** For survivors whose voxels were found from other positions than the input's. */
  async takeVoxelsFromSource(): Promise<void> {
    await this.session.commit();
    await this.#run(
      `CREATE OR REPLACE TABLE _next_survivors AS
       SELECT id, _source.voxel, cost FROM _next_survivors JOIN _source USING (id)`,
    );
  }

  /** Makes the new survivors the current ones. It takes effect with the next saved state. */
  async endRound(record: RoundRecord, isListed: boolean): Promise<void> {
    await this.session.commit();
    await this.session.write(async (database) => {
      if (isListed) await listRound(database, record, this.session.settings.signal);
      await database.run("DROP TABLE _survivors; ALTER TABLE _next_survivors RENAME TO _survivors");
    });
  }

  /** It waits only when many are under way. A failure is also thrown by the next commit. */
  async #append(table: string, columns: readonly Values[]): Promise<void> {
    const { threads, settings } = this.session;
    const append = threads.write("appendRows", { table, columns });
    append.catch(() => {});
    this.#appends.push(append);
    if (this.#appends.length > APPENDS_UNDER_WAY * (settings.threads || 1)) {
      await this.#appends.shift();
    }
  }

  #run(sql: string): Promise<unknown> {
    return this.session.write((database) => database.run(sql));
  }
}

async function listRound(
  database: Database,
  record: RoundRecord,
  signal: AbortSignal,
): Promise<void> {
  const { round, remaining, removed, wUp = null, dirty, seconds } = record;
  if (round === 0) {
    await database.run(
      "INSERT INTO _voxel_costs SELECT 0, id, points, NULL, NULL, NULL FROM _voxels",
    );
  } else {
    await database.run(
      `INSERT INTO _voxel_costs
       SELECT ?, voxel, count(*), min(cost), least(greatest(avg(cost), min(cost)), max(cost)), max(cost)
       FROM _survivors GROUP BY voxel`,
      [round],
    );
    await listRemovals(database, round, signal);
  }
  if (record.restores) {
    await database.run("DELETE FROM _removals WHERE id IN (SELECT id FROM _next_survivors)");
  }
  await database.run(
    `INSERT INTO _rounds SELECT $1, $2, $3, $4::DOUBLE, $5,
       (SELECT count(*) FROM _voxel_costs WHERE round = $1 AND max_cost <= $4::DOUBLE), $6`,
    [round, remaining, removed, wUp, dirty, seconds],
  );
}

/** What to add to a voxel's id for each of the 26 around it. */
function neighbourSteps(row: number, layer: number): number[] {
  const steps = [-1, 0, 1];
  return steps.flatMap((z) => steps.flatMap((y) => steps.map((x) => x + y * row + z * layer)))
    .filter((step) => step !== 0);
}
