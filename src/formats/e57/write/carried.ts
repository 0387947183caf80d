/** Carries over what an E57 input holds beside its points: descriptions and images. */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { stayResponsive } from "../../../cloud/file_io.ts";
import { logicalOffset, PagedFile, physicalOffset } from "../paged_file.ts";
import { integerAttribute, type XmlElement } from "../xml.ts";
import { ALIGNMENT } from "./packets.ts";
import type { PageWriter } from "./page_writer.ts";

const BLOB_HEADER_BYTES = 16;
const PIECE_BYTES = 1 << 20;

export interface Carrying {
  /** The input. */
  readonly path: string;
  readonly file: PageWriter;
  readonly signal: AbortSignal;
  /** Told the name of each element that is left out, and why. */
  onLoss(name: string, cause: string): void;
}

/** The elements for the output. The blobs that they refer to are copied into it. */
export async function carried(
  elements: readonly XmlElement[],
  carrying: Carrying,
): Promise<XmlElement[]> {
  const kept: XmlElement[] = [];
  for (const element of elements) {
    try {
      kept.push(await carriedWhole(element, carrying));
    } catch (error) {
      carrying.signal.throwIfAborted();
      if (!(error instanceof PoissonDiskError)) throw error;
      carrying.onLoss(element.name, error.message);
    }
  }
  return kept;
}

async function carriedWhole(element: XmlElement, carrying: Carrying): Promise<XmlElement> {
  const { attributes } = element;
  if (attributes.type === "CompressedVector") {
    throw new PoissonDiskError("it holds a table, which may refer to points that are gone");
  }
  if (attributes.type === "Blob") {
    const fileOffset = String(await copyBlob(element, carrying));
    return { ...element, attributes: { ...attributes, fileOffset } };
  }
  const children: XmlElement[] = [];
  for (const child of element.children) children.push(await carriedWhole(child, carrying));
  return { ...element, children };
}

/** Returns the copy's physical offset. */
async function copyBlob(blob: XmlElement, { path, file, signal }: Carrying): Promise<number> {
  using input = new PagedFile(path);
  const start = logicalOffset(Number(integerAttribute(blob, "fileOffset")));
  const length = BLOB_HEADER_BYTES + Number(integerAttribute(blob, "length"));
  if (start < 0 || length < BLOB_HEADER_BYTES || start + length > input.length) {
    throw new PoissonDiskError("its data lies outside the file");
  }
  const copyStart = physicalOffset(file.position);
  try {
    for (let done = 0; done < length; done += PIECE_BYTES) {
      file.write(input.read(start + done, new Uint8Array(Math.min(PIECE_BYTES, length - done))));
      await stayResponsive(signal);
    }
  } finally {
    file.align(ALIGNMENT);
  }
  return copyStart;
}
