import { expect } from "vitest";
import { distance, norm } from "./naive.js";

/** Relative errors that rounding alone stays below, on small problems. */
export const ROUNDING = { f32: 2e-5, f64: 1e-11 };
export const PRECISIONS = Object.keys(ROUNDING);

/** ‖actual − expected‖ ≤ tolerance · max(‖expected‖, floor), for numbers or vectors. */
export function expectClose(actual, expected, tolerance = ROUNDING.f64, floor = 0) {
  const [got, wanted] = [actual, expected].map((value) => (typeof value === "number" ? [value] : value));
  expect(got.length).toBe(wanted.length);
  expect(distance(got, wanted)).toBeLessThanOrEqual(tolerance * Math.max(norm(wanted), floor));
}

/** `action` throws, or rejects with, a FejerError of this code whose message holds each part (text or pattern). */
export async function expectRefusal(action, code, ...parts) {
  const error = await (async () => (typeof action === "function" ? action() : action))().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error, "a refusal").toBeInstanceOf(Error);
  expect(error).toMatchObject({ name: "FejerError", code });
  for (const part of parts) expect(error.message).toMatch(part);
  return error;
}
