/** The XML section of a new file. */
import { VERSION } from "../../../version.ts";
import type { XmlElement } from "../xml.ts";
import { element, number, printed, text, vector } from "./elements.ts";

const STANDARD = "http://www.astm.org/COMMIT/E57/2010-e57-v1.0";
const NORMALS = "http://www.libe57.org/E57_NOR_surface_normals.txt";

export interface Contents {
  readonly scans: XmlElement[];
  readonly images: XmlElement[];
  /** What extensions add to the root. */
  readonly others: XmlElement[];
  readonly crsText?: string;
  /** The inputs' roots, which declare their extensions. */
  readonly roots: readonly XmlElement[];
  /** Of the binary sections. */
  readonly digest: number;
}

export async function xmlSection(contents: Contents): Promise<Uint8Array> {
  const { scans, images, others, crsText, roots, digest } = contents;
  const body = [
    ...crsText ? [text("coordinateMetadata", crsText)] : [],
    vector("data3D", scans),
    vector("images2D", images),
    ...others,
  ];
  const root = element("e57Root", { type: "Structure", ...namespacesOf(body, roots) }, [
    text("formatName", "ASTM E57 3D Imaging Data File"),
    text("guid", await guidOf(["file", digest, body])),
    number("versionMajor", "Integer", 1),
    number("versionMinor", "Integer", 0),
    text("e57LibraryVersion", `poissondisk ${VERSION}`),
    ...body,
  ]);
  return new TextEncoder().encode(`<?xml version="1.0" encoding="UTF-8"?>\n${printed(root)}`);
}

/** Made from content, so that the same run writes the same bytes. */
export async function guidOf(content: unknown): Promise<string> {
  const bytes = new TextEncoder().encode(JSON.stringify(content));
  const digits = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
  // Version 8 is the UUID whose bits are its maker's own.
  return digits.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "{$1-$2-8$3-8$4-$5}");
}

/** libE57Format wants every prefix declared in the root, and no address twice. */
function namespacesOf(body: XmlElement[], roots: readonly XmlElement[]): Record<string, string> {
  const prefixes = new Set<string>();
  const visit = ({ name, children }: XmlElement): void => {
    if (name.includes(":")) prefixes.add(name.split(":")[0]);
    children.forEach(visit);
  };
  body.forEach(visit);
  const declared: Record<string, string> = { xmlns: STANDARD };
  for (const prefix of prefixes) {
    const key = `xmlns:${prefix}`;
    const address = roots.find(({ attributes }) => attributes[key])?.attributes[key] ??
      (prefix === "nor" ? NORMALS : `urn:poissondisk:${prefix}`);
    declared[key] = Object.values(declared).includes(address) ? `${address}#${prefix}` : address;
  }
  return declared;
}
