// Checks of users' values. Each names the input and the place.

import { describe, FejerError } from "./errors.js";

/** A plain or typed array of numbers. */
export type Numbers = ArrayLike<number>;

/** One number for all entries, or one for each. */
export type Values = number | Numbers;

export const valueAt = (values: Values, index: number): number =>
  typeof values === "number" ? values : values[index];

export const lengthOf = (values: Values | undefined): number | undefined =>
  typeof values === "object" ? values?.length : undefined;

export function dot(a: Numbers, b: Numbers): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

export function isList(value: unknown): value is Numbers {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function checkList(value: unknown, name: string): asserts value is Numbers {
  if (isList(value)) return;
  throw new FejerError("invalid-value", `${name} must be an array of numbers, but is ${describe(value)}`);
}

export function checkLength(values: Values, length: number, name: string, of: string): void {
  if (typeof values === "number" || values.length === length) return;
  checkList(values, name);
  throw new FejerError(
    "size-mismatch",
    `${name} has ${values.length} entries, but there are ${length} ${of}`,
  );
}

/** Refuses anything but finite numbers and, if given, that one infinity. */
export function checkValues(values: unknown, name: string, infinity?: number): asserts values is Values {
  const list = typeof values === "number" ? [values] : values;
  checkList(list, name);
  for (let i = 0; i < list.length; i++) {
    if (Number.isFinite(list[i]) || (list[i] === infinity && infinity !== undefined)) continue;
    const place = list === values ? `${name}[${i}]` : name;
    const wanted = infinity === undefined ? "a finite number" : `a finite number or ${infinity}`;
    throw new FejerError("invalid-value", `${place} is ${describe(list[i])}, but must be ${wanted}`);
  }
}

/** Checks a pair of limits, either of which may be infinite on its own side. */
export function checkInterval(
  lower: Values,
  upper: Values,
  names: readonly [string, string],
  place: string,
): void {
  checkValues(lower, names[0], -Infinity);
  checkValues(upper, names[1], Infinity);
  const length = typeof lower !== "number" ? lower.length : typeof upper !== "number" ? upper.length : 1;
  checkLength(upper, length, names[1], `in ${names[0]}`);
  for (let i = 0; i < length; i++) {
    const [low, high] = [valueAt(lower, i), valueAt(upper, i)];
    if (low <= high) continue;
    const where = typeof lower === "number" && typeof upper === "number" ? "" : ` at ${place} ${i}`;
    throw new FejerError("empty-interval", `${names[0]} (${low}) is above ${names[1]} (${high})${where}`);
  }
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (const [i, letter] of [...a].entries()) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (letter === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}

/** Refuses anything but an object whose keys are all known. */
export function checkKeys(options: unknown, known: readonly string[], owner: string): void {
  if (typeof options !== "object" || options === null || isList(options) || options instanceof Promise) {
    throw new FejerError("invalid-option", `${owner} takes an object of options, not ${describe(options)}`);
  }
  const key = Object.keys(options).find((name) => !known.includes(name));
  if (key === undefined) return;
  const typed = key.toLowerCase();
  const isMistyped = (name: string): boolean =>
    editDistance(typed, name.toLowerCase()) <= (key.length > 4 ? 2 : 1);
  // As in other packages' tol, max_iter and relaxpar.
  const stem = typed.replace(/^(max|num|n)_?(?=iter)/, "").slice(0, 5);
  const near = known.find(isMistyped) ?? known.find((name) => stem.length > 2 && name.startsWith(stem));
  const remedy = near ? `Did you mean "${near}"?` : `It takes ${known.join(", ")}.`;
  throw new FejerError("unknown-option", `${owner} has no option ${describe(key)}. ${remedy}`);
}

/** Refuses an option's value unless `isValid`. */
export function expectOption(
  isValid: boolean,
  name: string,
  wanted: string,
  value: unknown,
): asserts isValid {
  if (!isValid)
    throw new FejerError("invalid-option", `${name} must be ${wanted}, but is ${describe(value)}`);
}

export const isCount = (value: unknown, least = 1): value is number =>
  Number.isSafeInteger(value) && (value as number) >= least;

/** Refuses anything but a finite number from `least` to `most`. */
export function checkNumber(value: unknown, name: string, least = -Infinity, most = Infinity): void {
  const span = most < Infinity ? `to ${most}` : "up";
  const isValid = Number.isFinite(value) && (value as number) >= least && (value as number) <= most;
  expectOption(
    isValid,
    name,
    least > -Infinity ? `a number from ${least} ${span}` : "a finite number",
    value,
  );
}
