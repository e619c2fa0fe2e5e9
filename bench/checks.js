// Every contestant has to show that it computes the right thing before it is timed.
import { project } from "../dist/ct.js";

export function relativeError(actual, expected) {
  let [gap, size] = [0, 0];
  for (let i = 0; i < expected.length; i++) {
    gap += (actual[i] - expected[i]) ** 2;
    size += expected[i] ** 2;
  }
  return Math.sqrt(gap / size);
}

export function expectClose(name, actual, expected, precision = "f64") {
  const error = relativeError(actual, expected);
  if (!(error <= (precision === "f32" ? 1e-3 : 1e-9))) throw new Error(`${name} is off by ${error}`);
}

export const relativeResidual = async ({ scan, matrix, b }, x) =>
  relativeError(await project(scan ?? matrix, x), b);

/** For programs with arithmetic of their own: a few passes must explain most of the data, in our geometry. */
export async function expectFit(name, problem, x) {
  const residual = await relativeResidual(problem, x);
  if (!(residual < 0.25)) throw new Error(`${name} leaves a relative residual of ${residual}`);
}
