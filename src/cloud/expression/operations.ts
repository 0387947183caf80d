/** The operators and functions of PDAL's expressions, over whole columns. Truth is 1 or 0. */

export type ValueType = "number" | "condition";

export interface Operator {
  /** Higher binds tighter. */
  readonly precedence: number;
  readonly takes: ValueType;
  readonly gives: ValueType;
  /** Leaves the results in `left`. Each operator has its own loop, so that none makes a call. */
  readonly apply: (left: Float64Array, right: Float64Array) => void;
}

const logic = { takes: "condition", gives: "condition" } as const;
const comparison = { precedence: 3, takes: "number", gives: "condition" } as const;
const sum = { precedence: 4, takes: "number", gives: "number" } as const;
const product = { ...sum, precedence: 5 };

/** As in PDAL, `!` covers a whole comparison: `!Z > 5` is `!(Z > 5)`. */
export const NOT_PRECEDENCE: number = comparison.precedence;
export const NEGATION_PRECEDENCE: number = product.precedence + 1;

function operator(kind: Omit<Operator, "apply">, apply: Operator["apply"]): Operator {
  return { ...kind, apply };
}

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(Object.entries({
  "||": operator({ ...logic, precedence: 1 }, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] |= right[point];
  }),
  "&&": operator({ ...logic, precedence: 2 }, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] &= right[point];
  }),
  "==": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] === right[point]);
  }),
  "!=": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] !== right[point]);
  }),
  "<": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] < right[point]);
  }),
  "<=": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] <= right[point]);
  }),
  ">": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] > right[point]);
  }),
  ">=": operator(comparison, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] = +(left[point] >= right[point]);
  }),
  "+": operator(sum, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] += right[point];
  }),
  "-": operator(sum, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] -= right[point];
  }),
  "*": operator(product, (left, right) => {
    for (let point = 0; point < left.length; point++) left[point] *= right[point];
  }),
  // PDAL divides by zero to NaN, which fails every comparison but `!=`.
  "/": operator(product, (left, right) => {
    for (let point = 0; point < left.length; point++) {
      left[point] = right[point] === 0 ? NaN : left[point] / right[point];
    }
  }),
}));

/** Functions without an argument. */
export const CONSTANTS: ReadonlyMap<string, number> = new Map([
  ["nan", NaN],
  ["lowest", -Number.MAX_VALUE],
  ["highest", Number.MAX_VALUE],
]);

export interface NumberFunction {
  readonly gives: ValueType;
  readonly of: (value: number) => number;
}

const SAME_AS_MATH = "floor ceil abs sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh " +
  "log log2 log10 exp";

export const FUNCTIONS: ReadonlyMap<string, NumberFunction> = new Map<string, NumberFunction>([
  ...SAME_AS_MATH.split(" ").map((name): [string, NumberFunction] => [
    name,
    { gives: "number", of: Math[name as "abs"] },
  ]),
  ["fabs", { gives: "number", of: Math.abs }],
  ["exp2", { gives: "number", of: (value) => 2 ** value }],
  // C rounds halves away from zero; JavaScript rounds them up.
  ["round", { gives: "number", of: (value) => Math.sign(value) * Math.round(Math.abs(value)) }],
  ["isnan", { gives: "condition", of: (value) => +Number.isNaN(value) }],
  ["ismax", { gives: "condition", of: (value) => +(value === Number.MAX_VALUE) }],
  ["ismin", { gives: "condition", of: (value) => +(value === -Number.MAX_VALUE) }],
]);
