/** Tells whether two names lead to one file. */
import { attempt } from "./errors.ts";
import { pathKey } from "./file_io.ts";

/**
 * Equal for the names of one local file, also through links. An inode number above 2⁵³, as on
 * Lustre and NTFS, arrives rounded and would equal its neighbours', so there the real path serves.
 */
export function fileIdentity(path: string): string {
  const file = attempt(() => Deno.statSync(path));
  if (file?.ino && Number.isSafeInteger(file.ino)) return `${file.dev} ${file.ino}`;
  return pathKey(file && attempt(() => Deno.realPathSync(path)) || path);
}
