/** Whether descriptions are of one system. PROJ is loaded only if they are spelt differently. */
import type { CloudHeader } from "../cloud/cloud.ts";
import { type Crs, spellingOf } from "../cloud/crs.ts";

const verdicts = new WeakMap<Crs, Map<string, boolean>>();

/** True if equal coordinates mean the same place in both. */
export async function sameCrs(a: Crs, b: Crs): Promise<boolean> {
  const spelling = spellingOf(b);
  if (spellingOf(a) === spelling) return true;
  if (!verdicts.has(a)) verdicts.set(a, new Map());
  const known = verdicts.get(a)!;
  if (!known.has(spelling)) {
    known.set(spelling, await (await import("./meaning.ts")).sameMeaning(a, b));
  }
  return known.get(spelling)!;
}

/**
 * Gives the clouds that are in one system one description of it, the first that names a datum. Merging, which
 * cannot wait for PROJ, then has only spellings to compare.
 */
export async function speltAlike<Cloud extends { readonly header: CloudHeader }>(
  clouds: readonly Cloud[],
): Promise<Cloud[]> {
  const groups: Crs[][] = [];
  const groupsBySpelling = new Map<string, Crs[]>();
  for (const { header: { crs } } of clouds) {
    if (!crs || groupsBySpelling.has(spellingOf(crs))) continue;
    const group = await groupOf(crs, groups);
    if (group.length > 0 && isVague(group[0]) && !isVague(crs)) group.unshift(crs);
    else group.push(crs);
    groupsBySpelling.set(spellingOf(crs), group);
  }
  return clouds.map((cloud) => {
    const crs = cloud.header.crs && groupsBySpelling.get(spellingOf(cloud.header.crs))![0];
    return crs === cloud.header.crs ? cloud : { ...cloud, header: { ...cloud.header, crs } };
  });
}

function isVague({ text }: Crs): boolean {
  return /^\+|(LOCAL_CS|\bDATUM)\["(D_)?un(known|named)/i.test(text);
}

/** Every member must agree, since a system without a datum agrees with two that differ. */
async function groupOf(crs: Crs, groups: Crs[][]): Promise<Crs[]> {
  for (const group of groups) {
    if ((await Promise.all(group.map((member) => sameCrs(member, crs)))).every(Boolean)) {
      return group;
    }
  }
  groups.push([]);
  return groups.at(-1)!;
}
