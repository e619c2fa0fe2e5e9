// A matrix that the user gives as two functions. A product with some of its rows costs a whole one.

import { checkValues, dot, expectOption, isList } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { randomStream } from "../core/random.js";
import { Entries } from "../runtime/generated/bindings.js";
import { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import type { BoundOperator } from "./bound-operator.js";
import { Layout } from "./layout.js";
import type { UserOperator } from "./matrix-types.js";
import type { Operator } from "./operator.js";
import { sampleRows } from "./row-reader.js";

/** Of ⟨Ax, y⟩'s usual size: room for callbacks that work in f32, and far below a mistake at an image's border. */
const MISMATCH = 1e-4;
const SIGN_PROBES = 16;

export const isUserOperator = (matrix: unknown): matrix is UserOperator =>
  Object(matrix) === matrix && ("forward" in (matrix as object) || "adjoint" in (matrix as object));

/** Calls one of the two functions, with an output of zeros, and checks what it left there. */
function apply(
  user: UserOperator,
  name: "forward" | "adjoint",
  input: Float64Array,
  output?: Float64Array,
): Float64Array {
  expectOption(typeof user[name] === "function", `an operator's ${name}`, "a function", user[name]);
  const result = output?.fill(0) ?? new Float64Array(user.shape[name === "forward" ? 0 : 1]);
  const returned: unknown = user[name](input, result);
  if (returned instanceof Promise || (isList(returned) && returned !== result && !result.some(Boolean)))
    throw new FejerError(
      "invalid-value",
      `the operator's ${name} must fill its second argument, but returns ${describe(returned)}`,
    );
  checkValues(result, `the result of the operator's ${name}`);
  return result;
}

function noise(length: number, stream: number): Float64Array {
  const random = randomStream(0, stream);
  return new Float64Array(length).map(() => random.next() / 2 ** 31);
}

/** The dot test: ⟨Ax, y⟩ = ⟨x, Aᵀy⟩ for random x and y. */
function checkAdjoint(user: UserOperator): void {
  const [y, x] = user.shape.map(noise);
  const [product, back] = [apply(user, "forward", x.slice()), apply(user, "adjoint", y.slice())];
  const [left, right] = [dot(product, y), dot(x, back)];
  if (Math.abs(left - right) <= MISMATCH * Math.sqrt(dot(product, product) + dot(back, back))) return;
  const figures = `⟨Ax, y⟩ is ${formatNumber(left)} and ⟨x, Aᵀy⟩ is ${formatNumber(right)}`;
  throw new FejerError(
    "invalid-value",
    `the operator's adjoint does not match its forward: for random x and y, ${figures}. Check its scale, its borders, and that both are linear.`,
  );
}

/** Sums of |a| are plain products only if no entry is negative. A sample of the columns must tell. */
function checkNonnegative(user: UserOperator): void {
  for (const j of sampleRows(user.shape[1], SIGN_PROBES)) {
    const column = apply(user, "forward", new Float64Array(user.shape[1]).fill(1, j, j + 1));
    const floor = -1e-6 * Math.sqrt(dot(column, column));
    if (column.some((entry) => entry < floor))
      throw new FejerError(
        "invalid-option",
        `this method needs an operator with no negative entries, but column ${j} has one. Use landweber or cgls.`,
      );
  }
}

function bind(user: UserOperator, { engine }: Workspace, cost: number): BoundOperator {
  checkAdjoint(user);
  const [measured, unknowns] = user.shape.map((length) => new Float64Array(length));
  const back = new Vector(engine, unknowns.length);
  let isNonnegative = false;
  const checkEntries = (entries: Entries): void => {
    if (entries === Entries.PLAIN || isNonnegative) return;
    checkNonnegative(user);
    isNonnegative = true;
  };
  return {
    firstRow: 0,
    rowCount: measured.length,
    rowsPerUnit: 1,
    cost,
    layout: new Layout(engine, unknowns.length),
    forward(x, y, _, entries) {
      checkEntries(entries);
      unknowns.set(x.array);
      y.load(apply(user, "forward", unknowns, measured), "the operator's forward");
    },
    adjoint(y, x, { list, from, to }, entries) {
      checkEntries(entries);
      measured.fill(0);
      for (let at = from; at < to; at++) measured[list[at]] += y.array[list[at]];
      x.add(1, back.load(apply(user, "adjoint", measured, unknowns), "the operator's adjoint"));
    },
  };
}

export function userOperator(user: UserOperator): Operator {
  const guess = (): number => 10 * (user.shape[0] + user.shape[1]);
  return {
    name: "an operator given by forward and adjoint",
    countEntries: guess,
    bind: (workspace) => [bind(user, workspace, guess())],
    identity() {
      const response = apply(user, "forward", noise(user.shape[1], 1));
      return [...user.shape, Number(dot(response, noise(user.shape[0], 0)).toPrecision(6))];
    },
  };
}
