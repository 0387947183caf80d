/** The header of a PLY file: its elements and their properties. */
import { isInteger, type ScalarType } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Declared, DeclaredForm } from "../tabular/declared.ts";
import { excerpt, type Line, lineError, type LineSource } from "../tabular/line_source.ts";
import { typeNamed } from "../tabular/options.ts";
import { MOST_COLUMNS } from "../tabular/row_scanner.ts";

const ENCODINGS = ["ascii", "binary_little_endian", "binary_big_endian"] as const;
export type Encoding = typeof ENCODINGS[number];

export interface Property {
  readonly name: string;
  readonly type: ScalarType;
  /** The type as the file spells it. */
  readonly typeName: string;
  /** For a list: the type of the count that comes before its values. */
  readonly countType?: ScalarType;
}

export interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: Property[];
}

export interface PlyHeader {
  readonly encoding: Encoding;
  /** The elements that hold something, before and after the vertices. */
  readonly before: readonly Element[];
  readonly vertices: Element;
  readonly after: readonly Element[];
  /** The whole lines that start with `comment` or `obj_info`. */
  readonly comments: readonly string[];
}

/** The `details` of a PLY file's origin. */
export interface PlyForm extends DeclaredForm, Pick<PlyHeader, "encoding" | "comments"> {
  readonly values: readonly (Declared & Pick<Property, "typeName">)[];
}

/** Leaves `source` after the header. */
export function readHeader(source: LineSource): PlyHeader {
  if (source.headerLine().text.trim().toLowerCase() !== "ply") {
    throw new PoissonDiskError('it is not a PLY file: its first line is not "ply"');
  }
  let encoding: Encoding | undefined;
  const elements: Element[] = [];
  const comments: string[] = [];
  for (;;) {
    const line = source.headerLine();
    const [first, ...words] = line.text.trim().split(/\s+/);
    const keyword = first.toLowerCase();
    if (keyword === "end_header") break;
    if (source.endedMidLine || keyword === "") continue;
    if (keyword === "comment" || keyword === "obj_info") comments.push(line.text.trimStart());
    else if (keyword === "format") {
      encoding = ENCODINGS.find((known) => known === words[0]?.toLowerCase());
      if (!encoding) throw malformed(line, `the formats are ${ENCODINGS.join(", ")}`);
    } else if (keyword === "element") {
      if (words.length !== 2 || !/^\d{1,15}$/.test(words[1])) {
        throw malformed(line, "an element needs a name and a count");
      }
      elements.push({ name: words[0].toLowerCase(), count: Number(words[1]), properties: [] });
    } else if (keyword === "property" && elements.length > 0) {
      if (elements.at(-1)!.properties.push(parseProperty(words, line)) > MOST_COLUMNS) {
        throw lineError(line.number, `more properties than the limit of ${MOST_COLUMNS}`);
      }
    } else {
      throw malformed(line, "expected an element, one of its properties, or end_header");
    }
  }
  if (!encoding) throw new PoissonDiskError("the header has no format line");
  const position = elements.findIndex(({ name }) => name === "vertex");
  if (position < 0) throw new PoissonDiskError("the header has no vertex element");
  const holdsData = ({ count, properties }: Element): boolean => count * properties.length > 0;
  return {
    encoding,
    before: elements.slice(0, position).filter(holdsData),
    vertices: elements[position],
    after: elements.slice(position + 1).filter(holdsData),
    comments,
  };
}

function parseProperty(words: readonly string[], line: Line): Property {
  const isList = words[0]?.toLowerCase() === "list";
  const [typeName = "", ...nameWords] = words.slice(isList ? 2 : 0);
  const type = typeNamed(typeName);
  const countType = isList ? typeNamed(words[1] ?? "") : undefined;
  if (!type || nameWords.length === 0 || (isList && !(countType && isInteger(countType)))) {
    throw malformed(line, "a property needs a known type and a name");
  }
  return { name: nameWords.join(" "), type, typeName, countType };
}

function malformed({ number, text }: Line, expectation: string): PoissonDiskError {
  return lineError(number, `${excerpt(text)} is not valid in the header: ${expectation}`);
}
