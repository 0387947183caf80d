/** Keeps thousands of tiles with one fault from burying every other message. */
import type { RunHooks } from "../cloud/context.ts";

const MOST_OF_A_KIND = 10;

/** Passes on the first warnings of each kind, and on disposal says how many more there were. */
export function withFewerRepeats(hooks: RunHooks): Disposable & { readonly hooks: RunHooks } {
  const { onWarning = () => {} } = hooks;
  const kinds = new Map<string, { count: number; last: string }>();
  const warn = (message: string): void => {
    // Warnings of one kind differ in file names and numbers only.
    const kind = message.replace(/\S+\.[a-z]\w*|\d+/gi, "");
    const count = (kinds.get(kind)?.count ?? 0) + 1;
    kinds.set(kind, { count, last: message });
    if (count <= MOST_OF_A_KIND) onWarning(message);
  };
  return {
    hooks: { ...hooks, onWarning: warn },
    [Symbol.dispose](): void {
      for (const { count, last } of kinds.values()) {
        const hidden = count - MOST_OF_A_KIND;
        if (hidden > 0) onWarning(hidden === 1 ? last : `${hidden} more like this one: ${last}`);
      }
    },
  };
}
