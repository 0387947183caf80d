/** `filters.merge`: joins views into one. */
import type { Stage } from "../stage.ts";
import { mergeViews, type View } from "../views.ts";
import { Where, WHERE_OPTIONS } from "../where.ts";

export const MERGE: Stage = {
  options: WHERE_OPTIONS,
  configure: (setup) => ({
    streamable: true,
    connect(views): View[] {
      const where = new Where(setup, views);
      if (setup.run.streamMode) return [mergeViews(views, setup.run.context)];
      const parts = views.map((view) => where.split(view));
      const merged = mergeViews(parts.map(({ taken }) => taken), setup.run.context);
      const given = [merged, ...parts.flatMap(({ bypassed }) => bypassed)];
      return where.appends ? [mergeViews(given)] : given;
    },
  }),
};
