/** The options `where` and `where_merge`: points that fail the condition bypass a stage. */
import type { RunContext } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { compileCondition, type Condition } from "../cloud/expression/compile.ts";
import type { StageSetup } from "./stage.ts";
import { commonHeader, mergeViews, repeatable, type View, viewWhere } from "./views.ts";

export const WHERE_OPTIONS = ["where", "where_merge"] as const;

export class Where {
  /** Absent when the stage takes every point. */
  readonly condition?: Condition;
  /** Whether bypassed points join the stage's first view. */
  readonly appends: boolean;
  readonly #context: RunContext;

  /** `keepsAll` says that the stage returns each point it takes: `where_merge=auto` then appends. */
  constructor({ options, run }: StageSetup, views: readonly View[], readonly keepsAll = false) {
    const text = options.text("where");
    const merge = options.choice("where_merge", ["auto", "true", "false"]);
    if (text !== undefined) this.condition = compileCondition(text, commonHeader(views).dimensions);
    else if (merge) throw new UsageError("where_merge needs where");
    this.appends = merge === "true" || (merge !== "false" && keepsAll);
    this.#context = run.context;
  }

  /** The points that the stage takes, and those that bypass it. */
  split(view: View): { taken: View; bypassed: View[] } {
    if (!this.condition) return { taken: view, bypassed: [] };
    const source = repeatable(view, this.#context);
    const bypassed = [viewWhere(source, this.condition, 0)];
    return { taken: viewWhere(source, this.condition), bypassed };
  }

  /**
   * Runs a stage on the part of each view that it takes, and arranges the result as PDAL's standard
   * mode does: in the order in which PDAL would have made the views.
   */
  apply(views: readonly View[], stage = (taken: View): View[] => [taken]): View[] {
    const parts = views.map((view) => this.split(view))
      .map(({ taken, bypassed }) => ({ given: stage(taken), bypassed }));
    if (this.appends) {
      return parts.flatMap(({ given: [first, ...others], bypassed }) => [
        mergeViews([first, ...bypassed]),
        ...others,
      ]);
    }
    if (this.keepsAll) return parts.flatMap(({ given, bypassed }) => [...given, ...bypassed]);
    return [...parts.flatMap(({ bypassed }) => bypassed), ...parts.flatMap(({ given }) => given)];
  }
}
