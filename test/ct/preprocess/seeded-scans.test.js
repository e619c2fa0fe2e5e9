// A small sample of bench/flaws.

import { expect, it } from "vitest";
import { cleanTrial, flawedTrial } from "../../../bench/flaws/trial.js";
import * as ct from "../../../src/ct/index.js";
import * as io from "../../../src/io/index.js";

const library = { ...ct, ...io };

it.each([
  [1, "zingers"],
  [2, "a fading source"],
  [3, "spoilt views"],
  [6, "narrow stripes"],
  [7, "exposure"],
])("scan %d draws no warning, and with %s it is corrected or says so", async (seed, name) => {
  const clean = await cleanTrial(library, seed);
  expect(clean.messages).toEqual([]);
  expect(clean.error).toBeLessThan(0.2);
  const { isCorrected, isNamed } = await flawedTrial(library, seed, { name, clean });
  expect(isCorrected || isNamed).toBe(true);
});
