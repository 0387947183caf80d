/** The XML section of an E57 file, as a tree of bounded size. */
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";
import { loadXmlParser } from "../../deps.ts";
import type { PagedFile } from "./paged_file.ts";

const MOST_XML_BYTES = 32 << 20;
const MOST_ELEMENTS = 500_000;
const MOST_DEPTH = 64;
const PIECE_BYTES = 1 << 16;
/** XML forbids these, but writers pad the section with zeros and copy them into scan names. */
// deno-lint-ignore no-control-regex
const CONTROL_CHARACTERS = /[\x00-\x08\x0b\x0c\x0e-\x1f]/g;

export interface XmlElement {
  /** With its namespace prefix, if it has one. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: XmlElement[];
  text: string;
}

/** The root element. No entity is expanded but XML's own five, and nothing is fetched. */
export async function readXml(file: PagedFile): Promise<XmlElement> {
  const { start, length } = file.xml;
  if (length > MOST_XML_BYTES) {
    throw new PoissonDiskError(
      `its XML section has ${length} bytes; the limit is ${MOST_XML_BYTES}`,
    );
  }
  const parser = new (await loadXmlParser()).SaxesParser();
  const document: XmlElement = { name: "", attributes: {}, children: [], text: "" };
  const open = [document];
  let elements = 0;
  parser.on("opentag", ({ name, attributes }) => {
    if (++elements > MOST_ELEMENTS) {
      throw new PoissonDiskError(`its XML has more elements than the limit of ${MOST_ELEMENTS}`);
    }
    if (open.length > MOST_DEPTH) {
      throw new PoissonDiskError(`its XML is nested deeper than the limit of ${MOST_DEPTH}`);
    }
    // The parser's own attribute object is a dictionary several times the size of this copy.
    const element = { name, attributes: { ...attributes }, children: [], text: "" };
    open.at(-1)!.children.push(element);
    open.push(element);
  });
  parser.on("closetag", () => open.pop());
  const addText = (text: string): void => {
    if (text.trim() !== "") open.at(-1)!.text += text;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("error", (error) => {
    throw new PoissonDiskError(`its XML is malformed at ${causeOf(error).slice(0, 200)}`);
  });

  const decoder = new TextDecoder();
  for (let done = 0; done < length; done += PIECE_BYTES) {
    const piece = file.read(start + done, new Uint8Array(Math.min(PIECE_BYTES, length - done)));
    parser.write(decoder.decode(piece, { stream: true }).replace(CONTROL_CHARACTERS, " "));
  }
  parser.close();
  const root = childOf(document, "e57Root");
  if (!root) throw new PoissonDiskError("its XML has no e57Root element");
  return root;
}

export function childOf(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return parent?.children.find((child) => child.name === name);
}

/** The value of a Float, Integer or ScaledInteger element. An empty one is zero. */
export function numberOf(element: XmlElement): number {
  const stored = Number(element.text);
  if (element.attributes.type !== "ScaledInteger") return stored;
  return stored * numberAttribute(element, "scale", 1) + numberAttribute(element, "offset", 0);
}

export function numberAttribute(element: XmlElement, name: string, fallback: number): number {
  const value = Number(element.attributes[name] ?? fallback);
  if (!Number.isFinite(value)) throw badAttribute(element, name, "a number");
  return value;
}

/** A signed 64-bit attribute. Without a fallback it must be present. */
export function integerAttribute(element: XmlElement, name: string, fallback?: bigint): bigint {
  const text = element.attributes[name];
  if (text === undefined && fallback !== undefined) return fallback;
  const value = /^[-+]?\d{1,30}$/.test(text?.trim() ?? "") ? BigInt(text!) : undefined;
  if (value === undefined || BigInt.asIntN(64, value) !== value) {
    throw badAttribute(element, name, "a 64-bit integer");
  }
  return value;
}

export function badAttribute(element: XmlElement, name: string, wanted: string): Error {
  const text = element.attributes[name];
  const found = text === undefined ? "missing" : JSON.stringify(text.slice(0, 40));
  return new PoissonDiskError(`the ${name} of <${element.name}> is ${found}; it must be ${wanted}`);
}
