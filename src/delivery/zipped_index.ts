/** A `.vpz` is a ZIP archive that holds one `.vpc`. */
import { causeOf } from "../cloud/errors.ts";
import { basename, loadZip } from "../deps.ts";
import { checkTextSize } from "./read_text.ts";

export const ZIPPED_INDEX = /\.vpz$/i;

/** The index in an archive. Any other bytes pass as they are. */
export async function unzippedIndex(bytes: Uint8Array): Promise<Uint8Array> {
  if (new TextDecoder().decode(bytes.subarray(0, 2)) !== "PK") return bytes;
  const { unzipSync } = await loadZip();
  let found = 0;
  const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
    if (!/(^|\/)[^./][^/]*\.vpc$/i.test(name) || ++found > 1) return false;
    checkTextSize(originalSize);
    return true;
  };
  try {
    const [index] = Object.values(unzipSync(bytes, { filter }));
    if (found === 1) return index;
  } catch (error) {
    throw new Error(`it cannot be unzipped: ${causeOf(error)}`);
  }
  throw new Error(`the archive must hold one .vpc file, and holds ${found}`);
}

/** The archive to be named `path`. Its date is fixed, so that one input gives one index. */
export async function zippedIndex(index: Uint8Array, path: string): Promise<Uint8Array> {
  const { zipSync } = await loadZip();
  const name = basename(path).replace(ZIPPED_INDEX, ".vpc");
  return zipSync({ [name]: index }, { mtime: new Date(1980, 0, 1, 12) });
}
