/** What the filters share that keep some points and change none. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { Dimension } from "../../cloud/dimensions.ts";
import type { Condition } from "../../cloud/expression/compile.ts";
import type { StageSetup, Step } from "../stage.ts";
import { commonHeader, pointsWhere, repeatable, type View, viewWhere } from "../views.ts";
import { Where } from "../where.ts";

/**
 * A step that gives one view for each condition. In stream mode there are no views, and it gives
 * the points that meet any. The conditions keep no state.
 */
export function conditionStep(
  setup: StageSetup,
  conditionsFor: (dimensions: readonly Dimension[]) => Condition[],
): Step {
  const { run } = setup;
  return {
    streamable: true,
    connect(views): View[] {
      const where = new Where(setup, views);
      const conditions = conditionsFor(commonHeader(views).dimensions);
      if (run.streamMode) {
        return views.map((view) => viewWhere(view, bypassing(where, anyOf(conditions))));
      }
      const select = (taken: View): View[] => {
        const source = conditions.length > 1 ? repeatable(taken, run.context) : taken;
        return conditions.map((condition) => viewWhere(source, condition));
      };
      return where.apply(views, select);
    },
  };
}

/** Sees each point once, in order. */
export interface Selector {
  readonly keeps: Condition;
  /** Whether it will keep no more points. */
  finished?(): boolean;
  /** Asked at a view's end: whether to take back the last point that it kept. */
  takesBackLast?(): boolean;
}

/** A step with a new selector for each view. In stream mode one selector sees all the views. */
export function selectorStep(
  setup: StageSetup,
  newSelector: (dimensions: readonly Dimension[]) => Selector,
  keepsAll = false,
): Step {
  return {
    streamable: true,
    connect(views): View[] {
      const where = new Where(setup, views, keepsAll);
      const { dimensions } = commonHeader(views);
      if (!setup.run.streamMode) {
        const select = (taken: View): View[] => [selected(taken, newSelector(dimensions))];
        return where.apply(views, select);
      }
      const { keeps, finished } = newSelector(dimensions);
      const shared = where.condition ? { keeps: bypassing(where, keeps) } : { keeps, finished };
      return views.map((view) => selected(view, shared));
    },
  };
}

function selected(view: View, { keeps, finished, takesBackLast }: Selector): View {
  return {
    header: view.header,
    async *batches(): AsyncIterable<PointBatch> {
      let held: PointBatch | undefined;
      for await (const batch of view.batches()) {
        const kept = pointsWhere(batch, keeps(batch));
        if (kept.length > 0) {
          if (held) yield held;
          held = kept;
        }
        if (view.repeatable && finished?.()) break;
      }
      if (held && takesBackLast?.()) held = held.slice(0, held.length - 1);
      if (held?.length) yield held;
    },
  };
}

export function anyOf(conditions: readonly Condition[]): Condition {
  return combined(conditions, 1);
}

export function allOf(conditions: readonly Condition[]): Condition {
  return combined(conditions, 0);
}

/** One condition's giving `decisive` for a point settles the answer. */
function combined([first, ...others]: readonly Condition[], decisive: 0 | 1): Condition {
  return (batch) => {
    const mask = first(batch);
    for (const other of others.map((condition) => condition(batch))) {
      for (let point = 0; point < mask.length; point++) {
        if (other[point] === decisive) mask[point] = decisive;
      }
    }
    return mask;
  };
}

/** Shows `keeps` only the points that the stage takes, and keeps the others in their places. */
function bypassing({ condition }: Where, keeps: Condition): Condition {
  if (!condition) return keeps;
  return (batch) => {
    const taken = condition(batch);
    const kept = keeps(pointsWhere(batch, taken));
    let next = 0;
    return taken.map((isTaken) => isTaken ? kept[next++] : 1);
  };
}
