// Bad input gets a FejerError with a stable code and a message that names the place.

import { describe, it } from "vitest";
import { evenAngles, parallelBeam } from "../../src/ct/index.js";
import * as fejer from "../../src/index.js";
import { expectRefusal } from "../support/expect.js";

const { box, compare, l1Norm, linear, solve, solveBatch, totalVariation } = fejer;

const A = [
  [1, 2],
  [3, 4],
  [5, 7],
];
const CSR = { format: "csr", shape: [2, 3], indptr: [0, 1, 3], indices: [0, 1, 2], data: [1, 2, 3] };
const COO = { format: "coo", shape: [2, 3], row: [0, 1], col: [0, 2], data: [1, 2] };
const constraints = [linear(A, { equals: [3, 7, 12] })];
const objective = l1Norm();

const given = (options) => () => solve({ constraints, ...options });
const matrix = (value, options) => () => solve({ constraints: [linear(value, { equals: 1 })], ...options });
const limits = (options) => () => linear(A, options);
const beside = (constraint) => () => solve({ constraints: [...constraints, constraint] });
const ownObjective = (parts) => given({ objective: { value: () => 0, subgradient: () => [1, 1], ...parts } });
const generated = (shape, row = () => ({ indices: [0], data: [1] })) => ({ format: "generated", shape, row });
const TWO_STRINGS = [[0, 1], [2]];

/** By code: what is wrong, how to do it, and what the message must say. */
const REFUSALS = {
  "size-mismatch": [
    ["a short right-hand side", limits({ equals: [1, 2] }), /equals has 2 .* 3 rows/],
    ["long upper limits", limits({ upper: [1, 2, 3, 4] }), /upper has 4 .* 3 rows/],
    ["short row weights", limits({ equals: 1, weights: [1] }), /weights has 1 .* 3 rows/],
    ["a long x0", given({ x0: [1, 2, 3] }), /x0 has 3 .* 2 unknowns/],
    ["a box of another size", beside(box({ min: [0, 0, 0] })), /box is for 3 .* for 2/],
    ["a second matrix of another width", beside(linear([[1]], { equals: 1 })), /constraints\[1\] is for 1/],
    [
      "an image of another size",
      given({ objective: totalVariation({ shape: [2, 2] }) }),
      /objective is for 4/,
    ],
    ["ragged rows", matrix([[1, 2], [3]]), /row 1 of the matrix has 1/],
    ["a short indptr", matrix({ ...CSR, indptr: [0, 3] }), /indptr has 2/],
    ["an indptr that counts from 1", matrix({ ...CSR, indptr: [1, 2, 4] }), /from 0 to 3/],
    ["short dense data", matrix({ format: "dense", shape: [2, 2], data: [1] }), /data has 1/],
    ["a short projection", beside({ project: () => [1] }), /project\(x\) has 1/],
    ["a short subgradient", ownObjective({ subgradient: () => [1] }), /subgradient\(x\) has 1/],
    ["no size at all", given({ constraints: [box({ min: 0 })] }), /how many unknowns/],
    ["a short side in a batch", () => solveBatch({ constraints }, [{}, { equals: [1] }]), /has 1 .* 3 rows/],
  ],
  "invalid-value": [
    ["NaN in CSR", matrix({ ...CSR, data: [1, NaN, 3] }), /NaN at row 1, column 1/],
    ["Infinity in triplets", matrix({ ...COO, data: [1, Infinity] }), /Infinity at row 1, column 2/],
    ["text in a row", matrix([[1, "2"]]), /"2" at row 0, column 1/],
    ["NaN on the right", limits({ equals: [1, NaN, 3] }), /equals\[1\] is NaN/],
    ["Infinity on the right", limits({ equals: Infinity }), /equals is Infinity/],
    ["a lower limit of Infinity", limits({ lower: [0, 0, Infinity] }), /lower\[2\] is Infinity/],
    ["a result for x0", given({ x0: { x: [1, 2] } }), /x0 must be an array of numbers, but is an object/],
    ["a matrix that was not awaited", matrix(Promise.resolve(A)), /a promise \(is an await missing/],
    ["NaN in the box", () => box({ max: [1, NaN] }), /max\[1\] is NaN/],
    ["NaN in x0", given({ x0: [0, NaN] }), /x0\[1\] is NaN/],
    ["NaN from a projection", beside({ project: () => [0, NaN] }), /project\(x\)\[1\] is NaN/],
    ["NaN from an objective", ownObjective({ value: () => NaN }), /value\(x\) is NaN/],
    ["a falling indptr", matrix({ ...CSR, indptr: [0, 4, 3] }), /from 4 to 3 at row 1/],
    ["no matrix", matrix(undefined), /a matrix must be/],
    ["a row beyond f32", matrix([[1e40]], { precision: "f32" }), /row 0 .* too large for f32/],
    ["a start beyond f32", given({ x0: [0, 1e40], precision: "f32" }), /x0\[1\] .* too large for f32/],
  ],
  "index-out-of-range": [
    ["a column past the end", matrix({ ...CSR, indices: [0, 1, 3] }), /row 1 .* column index 3.* 0 to 2/],
    ["a negative column", matrix({ ...CSR, indices: [-1, 1, 2] }), /row 0 .* column index -1/],
    ["a fractional column", matrix({ ...CSR, indices: [0.5, 1, 2] }), /column index 0.5/],
    ["a row past the end", matrix({ ...COO, row: [0, 2] }), /entry 1 .* row index 2/],
    ["a string with a row past the end", given({ strings: [[0, 1, 2], [3]] }), /string 1 holds 3/],
  ],
  "empty-interval": [
    [
      "lower above upper",
      limits({ lower: [0, 2, 0], upper: 1 }),
      /lower \(2\) is above upper \(1\) at row 1/,
    ],
    ["min above max", () => box({ min: 1, max: [2, 0] }), /min \(1\) is above max \(0\) at unknown 1/],
  ],
  "unfit-plan": [
    ["a row in no string", given({ strings: [[0], [2]] }), /set 1 is in no string/],
    [
      "a later plan that is unfit",
      given({ strings: (k) => (k < 2 ? TWO_STRINGS : [[0, 1]]) }),
      /iteration 2/,
    ],
    ["an empty string", given({ strings: [[0, 1, 2], []] }), /string 1 is empty/],
    ["no strings", given({ strings: [] }), /list of lists/],
    ["more strings than rows", given({ strings: 4 }), /strings is 4.* only 3/],
  ],
  "invalid-weights": [
    ["a sum other than 1", given({ strings: TWO_STRINGS, weights: [0.5, 0.4] }), /sum to 0.9/],
    ["a weight of 0", given({ strings: TWO_STRINGS, weights: [1, 0] }), /string 1 must be positive/],
    ["a weight of NaN", given({ strings: 2, weights: [NaN, 1] }), /string 0 .* NaN/],
    ["too few weights", given({ strings: 2, weights: [1] }), /1 weights for 2 strings/],
    ["a row's weight above 1", limits({ equals: 1, weights: [1, 1, 2] }), /row 2 is 2/],
  ],
  "unknown-option": [
    ["a misspelt option", given({ iteration: 5 }), /"iteration". Did you mean "iterations"/],
    ["SciPy's name", given({ tol: 1 }), /Did you mean "tolerance"/],
    ["SupPy's name", given({ max_iter: 1 }), /Did you mean "iterations"/],
    ["AIR Tools' name", given({ relaxpar: 1 }), /Did you mean "relaxation"/],
    ["one for linear", limits({ rhs: 1 }), /linear has no option "rhs". It takes equals/],
    ["one for box", () => box({ lower: 0 }), /box has no option "lower"/],
    ["one for a method", () => fejer.kaczmarz({ strings: 2 }), /kaczmarz has no option "strings"/],
    ["one in a plan", given({ strings: { strings: TWO_STRINGS, weight: [1] } }), /Did you mean "weights"/],
  ],
  "invalid-option": [
    ["no options", () => solve(), /solve takes an object/],
    ["options that were not awaited", () => solve(Promise.resolve({ constraints })), /await missing/],
    ["no options to compare", () => compare(), /constraints|compare/],
    ["no constraints", given({ constraints: [] }), /constraints must be/],
    ["a matrix as a constraint", beside(A), /constraints\[1\] must be/],
    ["equals beside lower", limits({ equals: 1, lower: 0 }), /either equals/],
    ["an unknown method", given({ method: "art" }), /method must be one of .*kaczmarz/],
    ["null for a method", given({ method: null }), /method/],
    ["null for an objective", given({ objective: null }), /objective/],
    ["an objective's name", given({ objective: "tv" }), /objective/],
    ["relaxation 2", given({ relaxation: 2 }), /relaxation must be between 0 and 2/],
    ["a number as text", given({ iterations: "5" }), /iterations .* "5"/],
    ["a tolerance of NaN", given({ tolerance: NaN }), /tolerance .* NaN/],
    ["no threads", given({ threads: 0 }), /threads/],
    ["steps that never shrink", given({ objective, stepRatio: 1 }), /stepRatio/],
    ["a negative number of steps", given({ objective, steps: () => -1 }), /steps\(0\)/],
    [
      "a negative step",
      given({ objective, schedule: { steps: () => [-1], remaining: () => 1 } }),
      /steps\(0\)\[0\]/,
    ],
    ["steps without an objective", given({ steps: 3 }), /steps has no effect/],
    ["clip without a box", given({ clip: "row" }), /clip has no effect/],
    ["strings for Kaczmarz", given({ method: "kaczmarz", strings: 2 }), /strings has no effect/],
    ["an order for listed strings", given({ strings: TWO_STRINGS, order: "shuffled" }), /has no effect/],
    ["an option given twice", given({ method: fejer.kaczmarz({ relaxation: 1 }), relaxation: 1 }), /both/],
    ["a comparison without an objective", () => compare({ constraints }), /needs an objective/],
    ["an empty batch", () => solveBatch({ constraints }, []), /batch/],
  ],
  "too-large": [
    ["too many unknowns", matrix(generated([1, 2 ** 31])), /2147483648 unknowns needs .* GiB/],
    ["too many rows", matrix(generated([2 ** 40, 2])), /1099511627776 × 2/],
    ["too many empty rows", matrix({ ...COO, shape: [2 ** 40, 3] }), /1099511627776 × 3/],
    ["too large an image", matrix(parallelBeam({ angles: evenAngles(4), detectors: 50_000 })), /GiB/],
  ],
  diverged: [["steps that overflow", given({ objective, x0: 1, stepScale: 1e300, precision: "f32" }), /f32/]],
};

describe.each(Object.keys(REFUSALS))("%s", (code) => {
  it.each(REFUSALS[code])("%s", (_, action, message) => expectRefusal(action, code, message));
});
