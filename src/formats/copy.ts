/** Opens a temporary copy of an input under the input's own name. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";

/** `open` reads `copy`. The cloud's origins and warnings say `name` all the same. */
export async function openCopy(
  copy: string,
  name: string,
  context: RunContext,
  open: (copy: string, context: RunContext) => Promise<PointCloud>,
): Promise<PointCloud> {
  const renaming = context.within({});
  renaming.warn = (message) => context.warn(message.replaceAll(copy, () => name));
  const cloud = await open(copy, renaming);
  const origins = cloud.header.origins.map((origin) => ({ ...origin, path: name }));
  return { ...cloud, header: { ...cloud.header, origins } };
}
