/** Reads JSON with comments, as editors on any system save it, and keeps each value's line. */
import { fileError, UsageError } from "../../cloud/errors.ts";
import { loadJsonc } from "../../deps.ts";
import { mistakeAt } from "../place.ts";

type Jsonc = Awaited<ReturnType<typeof loadJsonc>>;
export type JsonNode = NonNullable<ReturnType<Jsonc["parseTree"]>>;

export interface JsonDocument {
  readonly root: JsonNode;
  /** As `thin.json, line 4`. */
  placeOf(node: JsonNode): string;
  valueOf(node: JsonNode): unknown;
}

const MOST_BYTES = 64e6;

export function readTextFile(path: string): string {
  try {
    if (Deno.statSync(path).size > MOST_BYTES) throw new Error("it is too large to be JSON");
    return decodeText(Deno.readFileSync(path));
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** UTF-8, or UTF-16 in either byte order. JSON starts in ASCII, so UTF-16 shows without a mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const encoding = first === 0xfe || first === 0
    ? "utf-16be"
    : first === 0xff || second === 0
    ? "utf-16le"
    : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  const wrong = text.search(/[\0\ufffd]/);
  if (wrong < 0) return text;
  throw new UsageError(`line ${lineAt(text, wrong)} is not UTF-8 or UTF-16 text; save it as UTF-8`);
}

const SYNTAX_PROBLEMS: Readonly<Record<string, string>> = {
  InvalidSymbol: "expected a number, or text between straight double quotes",
  InvalidNumberFormat: "this is not a number",
  PropertyNameExpected: "expected a name in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon",
  CommaExpected: "expected a comma",
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: "expected nothing more",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a quote is not closed",
  UnexpectedEndOfNumber: "a number is cut short",
  InvalidUnicode: "write a backslash as \\\\, or use /",
  InvalidEscapeCharacter: "write a backslash as \\\\, or use /",
  InvalidCharacter: "write a tab as \\t",
};

/** `name` is what messages call the text. */
export async function parseDocument(marked: string, name: string): Promise<JsonDocument> {
  const jsonc = await loadJsonc();
  const text = marked.replace(/^\ufeff+/, "");
  const placeAt = (offset: number): string => `${name}, line ${lineAt(text, offset)}`;
  const errors: NonNullable<Parameters<Jsonc["parseTree"]>[1]> = [];
  let root: JsonNode | undefined;
  try {
    root = jsonc.parseTree(text, errors, { allowEmptyContent: true });
  } catch {
    throw mistakeAt(name, "invalid JSON: it is nested too deeply");
  }
  if (errors.length > 0) {
    const [{ error, offset, length }] = errors;
    const found = text.slice(offset, offset + Math.min(length, 40)).split(/[\r\n]/)[0];
    const before = text.slice(0, offset).trimEnd();
    if (/^[\]}]/.test(found) && before.endsWith(",")) {
      throw mistakeAt(placeAt(before.length), `invalid JSON: no comma may come before ${found}`);
    }
    if (found.startsWith("\u00a0")) {
      throw mistakeAt(placeAt(offset), "invalid JSON: replace its no-break spaces by plain ones");
    }
    const code = jsonc.printParseErrorCode(error);
    const problem = `invalid JSON at ${found || "the end"}: ${SYNTAX_PROBLEMS[code] ?? code}`;
    throw mistakeAt(placeAt(offset), problem);
  }
  if (!root) throw mistakeAt(name, "it is empty");
  return { root, placeOf: ({ offset }) => placeAt(offset), valueOf: jsonc.getNodeValue };
}

/** An object's members. Throws on a repeated name, since one of its values would be ignored. */
export function membersOf(object: JsonNode, document: JsonDocument): Map<string, JsonNode> {
  const members = new Map<string, JsonNode>();
  for (const [key, value] of object.children!.map((member) => member.children!)) {
    if (members.has(key.value)) {
      throw mistakeAt(document.placeOf(key), `${key.value} is given twice; use a list for several`);
    }
    members.set(key.value, value);
  }
  return members;
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}
