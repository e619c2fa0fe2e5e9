// Flags that take a number or a file of values. A refusal names the flag and the file.

import { checkLength, checkValues, type Values } from "../core/checks.js";
import { loadNumberOrVector } from "./files/input.js";

/** What a flag's values are for. */
export interface Places {
  count: number;
  /** What they are called after their count, such as "rows in A.mtx". */
  name: string;
  /** Where they form an image, a file of that shape will do too. */
  shape?: readonly number[];
}

export const unknownsOf = (count: number, shape?: readonly number[]): Places => ({
  count,
  name: "unknowns",
  shape,
});

/** The infinity that leaves a side open. */
const OPEN: Record<string, number> = {
  "--lower": -Infinity,
  "--min": -Infinity,
  "--upper": Infinity,
  "--max": Infinity,
};

export function checkFlagValues(flag: string, text: string, values: Values): void {
  checkValues(values, typeof values === "number" ? flag : `${flag} ${text}`, OPEN[flag]);
}

export async function loadValues(
  flag: string,
  text: string | undefined,
  { count, name, shape }: Places,
): Promise<Values | undefined> {
  if (text === undefined) return undefined;
  const values = await loadNumberOrVector(text, shape);
  checkLength(values, count, `${flag} ${text}`, name);
  checkFlagValues(flag, text, values);
  return values;
}
