/** Whether descriptions are of one system. PROJ is loaded only if they are spelt differently. */
import type { CloudHeader } from "../cloud/cloud.ts";
import { type Crs, spellingOf } from "../cloud/crs.ts";
import type { Likeness } from "./meaning.ts";

const verdicts = new WeakMap<Crs, Map<string, Likeness>>();

/** True if equal coordinates mean the same place in both. */
export async function sameCrs(a: Crs, b: Crs): Promise<boolean> {
  return await likeness(a, b) === "same";
}

/** Whether `whole` is `part`, or only adds a vertical datum to it. */
export async function isPartOf(part: Crs, whole: Crs): Promise<boolean> {
  return await likeness(part, whole) !== "different";
}

async function likeness(a: Crs, b: Crs): Promise<Likeness> {
  const spelling = spellingOf(b);
  if (spellingOf(a) === spelling) return "same";
  if (!verdicts.has(a)) verdicts.set(a, new Map());
  const known = verdicts.get(a)!;
  if (!known.has(spelling)) {
    known.set(spelling, await (await import("./meaning.ts")).likenessOf(a, b));
  }
  return known.get(spelling)!;
}

/**
 * Gives the clouds that are in one system one description of it, the first of those that say most.
 * Merging, which cannot wait for PROJ, then has only spellings to compare.
 */
export async function speltAlike<Cloud extends { readonly header: CloudHeader }>(
  clouds: readonly Cloud[],
): Promise<Cloud[]> {
  const groups: Crs[][] = [];
  const groupsBySpelling = new Map<string, Crs[]>();
  for (const { header: { crs } } of clouds) {
    if (!crs || groupsBySpelling.has(spellingOf(crs))) continue;
    const group = await groupOf(crs, groups);
    if (group.length > 0 && await saysMore(crs, group[0])) group.unshift(crs);
    else group.push(crs);
    groupsBySpelling.set(spellingOf(crs), group);
  }
  const lackingHeights = new Set<string>();
  for (const [fullest, ...others] of groups) {
    for (const crs of others) if (!await sameCrs(crs, fullest)) lackingHeights.add(spellingOf(crs));
  }
  return clouds.map((cloud) => {
    const { header } = cloud;
    if (!header.crs) return cloud;
    const spelling = spellingOf(header.crs);
    const [crs] = groupsBySpelling.get(spelling)!;
    const origins = lackingHeights.has(spelling)
      ? header.origins.map((origin) => ({ ...origin, lacksHeightDatum: true }))
      : header.origins;
    return crs === header.crs ? cloud : { ...cloud, header: { ...header, crs, origins } };
  });
}

/** For two that agree. */
async function saysMore(crs: Crs, other: Crs): Promise<boolean> {
  return isVague(crs) === isVague(other)
    ? await likeness(other, crs) === "lacks heights"
    : isVague(other);
}

/** Not where each says something that the other does not: no description would hold both. */
async function agree(a: Crs, b: Crs): Promise<boolean> {
  const adds = async (part: Crs, whole: Crs): Promise<boolean> =>
    (isVague(part) || !isVague(whole)) && await isPartOf(part, whole);
  return await sameCrs(a, b) || await adds(a, b) || await adds(b, a);
}

/** Whether it agrees with systems that differ, for want of a datum. */
export function isVague({ text }: Crs): boolean {
  return /^\+|(LOCAL_CS|\bDATUM)\["(D_)?un(known|named)/i.test(text);
}

/** Every member must agree, since a system without a datum agrees with two that differ. */
async function groupOf(crs: Crs, groups: Crs[][]): Promise<Crs[]> {
  for (const group of groups) {
    if ((await Promise.all(group.map((member) => agree(member, crs)))).every(Boolean)) {
      return group;
    }
  }
  groups.push([]);
  return groups.at(-1)!;
}
