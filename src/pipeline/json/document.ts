/** Parses JSON with comments, and keeps each value's line. */
import { attempt } from "../../cloud/errors.ts";
import { loadJsonc } from "../../deps.ts";
import { SIDE_INPUTS } from "../pdal/catalog.ts";
import { mistakeAt } from "../place.ts";

type Jsonc = Awaited<ReturnType<typeof loadJsonc>>;
export type JsonNode = NonNullable<ReturnType<Jsonc["parseTree"]>>;

export interface JsonDocument {
  readonly root: JsonNode;
  /** As `thin.json, line 4`. */
  placeOf(node: JsonNode): string;
  valueOf(node: JsonNode): unknown;
}

/** Far more than any pipeline has, and far less than overflows the stack. */
const MOST_DEPTH = 100;
const PATH_OPTIONS = ["filename", "option_file", "store", "temp_dir", ...SIDE_INPUTS];
const BACKSLASH_ADVICE = "write a backslash as \\\\, or use /";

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
  InvalidUnicode: BACKSLASH_ADVICE,
  InvalidEscapeCharacter: BACKSLASH_ADVICE,
  InvalidCharacter: "write a tab as \\t",
};

/** `name` is what messages call the text. */
export async function parseDocument(marked: string, name: string): Promise<JsonDocument> {
  const jsonc = await loadJsonc();
  const text = marked.replace(/^\ufeff+/, "");
  const placeAt = (offset: number): string => `${name}, line ${lineAt(text, offset)}`;
  const errors: NonNullable<Parameters<Jsonc["parseTree"]>[1]> = [];
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth <= MOST_DEPTH) return;
    throw mistakeAt(placeAt(offset), `it is nested too deeply; the limit is ${MOST_DEPTH} levels`);
  };
  const leave = (): void => void depth--;
  jsonc.visit(text, {
    onArrayBegin: enter,
    onObjectBegin: enter,
    onArrayEnd: leave,
    onObjectEnd: leave,
  });
  const root = jsonc.parseTree(text, errors, { allowEmptyContent: true });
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
    if (PATH_OPTIONS.includes(key.value)) checkPath(value, document);
    members.set(key.value, value);
  }
  return members;
}

/** Refuses a path such as `"data\north.las"`, in which JSON reads `\n` as a line break. */
export function checkPath(node: JsonNode, document: JsonDocument): void {
  for (const item of node.type === "array" ? node.children! : [node]) {
    const [character] = item.type === "string" && /[\b\f\n\r\t]/.exec(item.value) || [];
    if (!character || attempt(() => Deno.lstatSync(item.value))) continue;
    const escape = JSON.stringify(character).slice(1, -1);
    throw mistakeAt(
      document.placeOf(item),
      `JSON reads the ${escape} in ${
        JSON.stringify(item.value)
      } as a control character; ${BACKSLASH_ADVICE}`,
    );
  }
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}
