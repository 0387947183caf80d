/** PDAL's expression language. Text is parsed into column operations and never run as code. */
import type { PointBatch } from "../batch.ts";
import { canonicalName, type Dimension, namesToOffer } from "../dimensions.ts";
import { UsageError } from "../errors.ts";
import { didYouMean } from "../spelling.ts";
import {
  CONSTANTS,
  FUNCTIONS,
  NEGATION_PRECEDENCE,
  NOT_PRECEDENCE,
  OPERATORS,
  type ValueType,
} from "./operations.ts";
import { type Token, tokenize } from "./tokens.ts";

/** Gives 1 for each point that passes and 0 for the others. */
export type Condition = (batch: PointBatch) => Uint8Array;

/** Throws a {@link UsageError} that gives the place of a mistake. */
export function compileCondition(text: string, dimensions: readonly Dimension[]): Condition {
  const { evaluate } = new Parser(text, namesToOffer(dimensions)).whole("condition");
  return (batch) => new Uint8Array(evaluate(batch));
}

/** The same for an expression that gives each point a number. */
export function compileNumber(
  text: string,
  dimensions: readonly Dimension[],
): (batch: PointBatch) => Float64Array {
  return new Parser(text, namesToOffer(dimensions)).whole("number").evaluate;
}

interface Term {
  readonly type: ValueType;
  readonly first: Token;
  /** Returns a new array, which the caller may overwrite. */
  readonly evaluate: (batch: PointBatch) => Float64Array;
}

const MOST_NESTING = 200;
const MOST_QUOTED_CHARACTERS = 120;

/** What people write out of habit from SQL or Python. */
const MEANT_OPERATOR = new Map([
  ["=", "=="],
  ["&", "&&"],
  ["and", "&&"],
  ["|", "||"],
  ["or", "||"],
]);

class Parser {
  readonly #tokens: Token[];
  #position = 0;
  #nesting = 0;

  constructor(readonly text: string, readonly names: readonly string[]) {
    this.#tokens = tokenize(text);
  }

  whole(type: ValueType): Term {
    const term = this.#operation(0);
    this.#expect("");
    return this.#ofType(type, term);
  }

  /** Parses for as long as operators bind at least this tightly. */
  #operation(leastPrecedence: number): Term {
    if (++this.#nesting > MOST_NESTING) this.#fail(this.#next, "too much nesting");
    let term = this.#operand();
    for (;;) {
      const operator = OPERATORS.get(this.#next.text);
      if (!operator || operator.precedence < leastPrecedence) break;
      this.#position++;
      const left = this.#ofType(operator.takes, term);
      const right = this.#ofType(operator.takes, this.#operation(operator.precedence + 1));
      const evaluate = (batch: PointBatch): Float64Array => {
        const values = left.evaluate(batch);
        operator.apply(values, right.evaluate(batch));
        return values;
      };
      term = { type: operator.gives, first: left.first, evaluate };
    }
    this.#nesting--;
    return term;
  }

  #operand(): Term {
    const token = this.#tokens[this.#position++];
    if (token.kind === "number") return constant(token, Number(token.text));
    if (token.kind === "name") {
      return this.#next.text === "(" ? this.#call(token) : this.#dimension(token);
    }
    if (token.text === "!") {
      const operand = this.#ofType("condition", this.#operation(NOT_PRECEDENCE));
      return mapped(token, "condition", operand, (truth) => 1 - truth);
    }
    if (token.text === "-") {
      const operand = this.#ofType("number", this.#operation(NEGATION_PRECEDENCE));
      return mapped(token, "number", operand, (value) => -value);
    }
    if (token.text !== "(") this.#fail(token, "expected a number or a dimension");
    const inner = this.#operation(0);
    this.#expect(")");
    return { ...inner, first: token };
  }

  #dimension(token: Token): Term {
    const name = canonicalName(token.text);
    if (!this.names.includes(name)) {
      const hint = didYouMean(name, this.names) || `; the points have ${this.names.join(", ")}`;
      this.#fail(token, `unknown dimension ${token.text}`, hint);
    }
    return { type: "number", first: token, evaluate: (batch) => batch.column(name) };
  }

  #call(name: Token): Term {
    this.#expect("(");
    const called = FUNCTIONS.get(name.text);
    if (!called && !CONSTANTS.has(name.text)) {
      const hint = didYouMean(name.text, [...FUNCTIONS.keys(), ...CONSTANTS.keys()]);
      this.#fail(name, `unknown function ${name.text}`, hint);
    }
    const term = called
      ? mapped(name, called.gives, this.#ofType("number", this.#operation(0)), called.of)
      : constant(name, CONSTANTS.get(name.text)!);
    this.#expect(")");
    return term;
  }

  get #next(): Token {
    return this.#tokens[this.#position];
  }

  #expect(text: string): void {
    const found = this.#tokens[this.#position++];
    if (found.text === text) return;
    const meant = MEANT_OPERATOR.get(found.text.toLowerCase());
    const problem = found.kind === "end" ? `expected "${text}"` : `unexpected "${found.text}"`;
    this.#fail(found, problem, meant ? `; did you mean "${meant}"?` : "");
  }

  #ofType(type: ValueType, term: Term): Term {
    if (term.type === type) return term;
    const wanted = type === "number" ? "a number, not a condition," : "a condition such as Z > 0";
    this.#fail(term.first, `expected ${wanted}`);
  }

  #fail(token: Token, problem: string, hint = ""): never {
    const place = token.kind === "end" ? "the end" : `character ${token.at + 1}`;
    const quoted = this.text.length > MOST_QUOTED_CHARACTERS
      ? "the expression"
      : JSON.stringify(this.text);
    throw new UsageError(`${problem} at ${place} of ${quoted}${hint}`);
  }
}

function constant(first: Token, value: number): Term {
  return { type: "number", first, evaluate: (batch) => new Float64Array(batch.length).fill(value) };
}

function mapped(first: Token, type: ValueType, operand: Term, of: (value: number) => number): Term {
  const evaluate = (batch: PointBatch): Float64Array => {
    const values = operand.evaluate(batch);
    for (let point = 0; point < values.length; point++) values[point] = of(values[point]);
    return values;
  };
  return { type, first, evaluate };
}
