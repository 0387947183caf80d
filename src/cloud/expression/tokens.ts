/** Splits an expression into numbers, names and operators. */
import { UsageError } from "../errors.ts";

export interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  /** The index of its first character. */
  readonly at: number;
}

const TOKEN =
  /(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?<name>[\p{L}_][\p{L}\p{N}_]*)|[<>=!]=|&&|\|\||\S/gu;

/** Evaluation recurses along a chain of operators, so its length is bounded. */
const MOST_TOKENS = 10_000;

/** The tokens of `text`, then one of kind `end`. */
export function tokenize(text: string): Token[] {
  const tokens = [...text.matchAll(TOKEN)].map((match): Token => ({
    kind: match.groups!.number ? "number" : match.groups!.name ? "name" : "symbol",
    text: match[0],
    at: match.index,
  }));
  if (tokens.length > MOST_TOKENS) {
    throw new UsageError(`an expression may have ${MOST_TOKENS} parts at most`);
  }
  return [...tokens, { kind: "end", text: "", at: text.length }];
}
