/** Writes points whose values must all be seen before a LAS record can be chosen for them. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { RunContext } from "../../cloud/context.ts";
import { type Dimension, isInteger, POSITION } from "../../cloud/dimensions.ts";
import { extentBatches, Spool } from "../../cloud/extents.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import type { PointSink } from "../../cloud/format.ts";
import { ADJUSTED_TIME, commonTimeBase } from "../../cloud/gps_time.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import { AxisSurvey } from "./grid_choice.ts";
import { fitsEveryFormat, type Misfit, squeeze, valueRange } from "./misfits.ts";
import { ANGLE_STEP, standardLayout } from "./point_formats.ts";
import {
  choosePointFormat,
  planRecord,
  type RecordPlan,
  spareName,
  type WriteJob,
} from "./record_plan.ts";
import { ValueSurvey } from "./survey.ts";
import { flagOf } from "./writer_options.ts";

const WHOLE_NUMBERS = [{ scale: 1, offset: 0 }];
const WEEK_SECONDS = 7 * 86_400;

/** Spools the points, and on `finish` passes them to the sink that `start` makes for the plan. */
export class SurveyingSink implements PointSink {
  readonly #spool: Spool;
  readonly #axes: AxisSurvey[];
  readonly #values: ValueSurvey[];
  readonly #times = new ValueSurvey("GpsTime", []);
  readonly #angles = new ValueSurvey("ScanAngleRank", [{ scale: ANGLE_STEP, offset: 0 }]);
  readonly #knowsTimeBase: boolean;
  #dropped = 0;

  constructor(
    private readonly job: WriteJob,
    private readonly reprojected: boolean,
    private readonly start: (plan: RecordPlan) => Promise<PointSink>,
    private readonly context: RunContext,
  ) {
    const spool = this.#spool = new Spool(context.tempPath("las.spool"));
    context.defer(() => spool[Symbol.dispose]());
    this.#knowsTimeBase =
      (commonTimeBase(job.cloud.origins) ?? job.settings.identity.globalEncoding) !== undefined;
    this.#axes = POSITION.map((name) =>
      new AxisSurvey(name, job.cloud.origins, job.settings.stageName)
    );
    this.#values = standardLayout(8).fields.slice(POSITION.length)
      .filter(({ type }) => isInteger(type))
      .map(({ name }) => new ValueSurvey(name, WHOLE_NUMBERS));
  }

  write(batch: PointBatch): void {
    const placed = withFinitePositions(batch);
    this.#dropped += batch.length - placed.length;
    const doubtful = this.#values.filter(({ name }) => !fitsEveryFormat(placed.layout, name));
    for (const survey of [...this.#axes, ...doubtful, this.#angles]) survey.add(placed);
    if (!this.#knowsTimeBase) this.#times.add(placed);
    this.#spool.append(placed);
  }

  async finish(): Promise<void> {
    const { job } = this;
    if (this.#dropped > 0) {
      job.warn(`left out ${this.#dropped} points whose coordinates are not finite`);
    }
    const grids = this.#axes.map((axis, index) =>
      axis.choose(job.settings.grids[index], this.reprojected, job.warn)
    );
    const needsExtended = this.#unfit(standardLayout(3)).length >
      this.#unfit(standardLayout(7)).length;
    const pointFormat = choosePointFormat(job, needsExtended);
    const misfits = this.#unfit(standardLayout(pointFormat)).map((each) => this.#rescue(each));
    const spares = misfits.flatMap(({ spare }) => spare ?? []);
    const anglesFit = !misfits.some(({ survey }) => survey.name === this.#angles.name);
    if (pointFormat >= 6 && anglesFit && this.#angles.grids.length === 0) {
      job.warn(
        `ScanAngleRank is rounded to the steps of ${ANGLE_STEP}° of point format ${pointFormat}`,
      );
    }
    const sink = await this.start(this.#withTimeBase(planRecord(job, pointFormat, grids, spares)));
    for (const batch of extentBatches(this.#spool.extents)) {
      await stayResponsive(this.context.signal);
      await sink.write(misfits.reduce(squeeze, batch));
    }
    await sink.finish();
    Deno.truncateSync(this.#spool.path);
  }

  /** LAS has no way to leave the kind of time unsaid, and its default is week time. */
  #withTimeBase(plan: RecordPlan): RecordPlan {
    const isInWeek = this.#times.lowest >= 0 && this.#times.highest <= WEEK_SECONDS;
    const { settings, warn } = this.job;
    if (this.#knowsTimeBase || isInWeek || !findField(plan.layout, this.#times.name)) return plan;
    warn(
      "GpsTime does not fit in a week, so it is labelled adjusted standard GPS time; " +
        `${flagOf(settings, "global_encoding=0")} labels it week time`,
    );
    return { ...plan, timeBase: ADJUSTED_TIME };
  }

  #unfit(layout: Layout): Misfit[] {
    return this.#values.flatMap((survey) => {
      const field = findField(layout, survey.name);
      if (!field) return [];
      const [lowest, highest] = valueRange(field);
      // The scaled scan angle is an approximation by design.
      const isExact = survey.grids.length > 0 || field.scale !== undefined;
      const fits = survey.allFinite && survey.lowest >= lowest && survey.highest <= highest;
      return fits && isExact ? [] : [{ field, survey }];
    });
  }

  #rescue(misfit: Misfit): Misfit {
    const { job } = this;
    const { name } = misfit.field;
    const { extraDimensions, pointFormat } = job.settings;
    const problem = `${name} has values that its LAS field cannot hold, so it is approximated`;
    if (extraDimensions !== "all" && (extraDimensions ?? pointFormat) !== undefined) {
      job.warn(problem);
      return misfit;
    }
    const dimension = job.cloud.dimensions.find((dimension) => dimension.name === name);
    const spare: Dimension = { type: "double", ...dimension, name: spareName(job, name) };
    job.warn(`${problem}; the true values are in the extra-bytes field ${spare.name}`);
    return { ...misfit, spare };
  }
}

function withFinitePositions(batch: PointBatch): PointBatch {
  if (POSITION.every((name) => isInteger(findField(batch.layout, name)?.type ?? "int32"))) {
    return batch;
  }
  const [x, y, z] = POSITION.map((name) => batch.column(name));
  const finite = new Uint32Array(batch.length);
  let count = 0;
  for (let point = 0; point < batch.length; point++) {
    if (Number.isFinite(x[point] * 0 + y[point] * 0 + z[point] * 0)) finite[count++] = point;
  }
  return count === batch.length ? batch : batch.select(finite.subarray(0, count));
}
