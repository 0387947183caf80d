/** Checks for a kept store that need none of the code that opens one. */
import { fileError, PoissonDiskError } from "../../cloud/errors.ts";
import type { Settings } from "../options.ts";

/** Fails at once on a store that the run would have to overwrite. */
export function refuseExistingStore({ store, resume }: Settings): void {
  if (store === undefined || resume || !exists(store)) return;
  throw new PoissonDiskError(
    `the store ${store} already exists; go on with it by the resume option (--resume), ` +
      "or remove it, or name another",
  );
}

export function exists(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw fileError("read", path, error);
  }
}
