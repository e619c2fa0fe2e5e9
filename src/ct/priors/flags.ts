// What is known of the object, as the command and the playground give it: in text.

import { expectOption } from "../../core/checks.js";
import { parseNumber } from "../../io/text/decimal.js";
import type { ObjectOptions } from "./types.js";

function parseList(flag: string, text: string, wanted: string): number[] {
  const numbers = text.split(",").map((part) => parseNumber(part.trim()) ?? NaN);
  expectOption(numbers.every(Number.isFinite), flag, wanted, text);
  return numbers;
}

/** A whole number is a count, so one value needs a decimal point. */
export function parseObjectFlags({
  materials,
  beamHardening,
}: {
  materials?: string;
  beamHardening?: string;
}): ObjectOptions {
  const options: ObjectOptions = {};
  if (materials !== undefined)
    options.materials = /^\s*\d+\s*$/.test(materials)
      ? Number(materials)
      : parseList("--materials", materials, "a count, or values like 0.02,0.05");
  if (beamHardening !== undefined)
    options.beamHardening =
      beamHardening === "auto"
        ? beamHardening
        : parseList("--beam-hardening", beamHardening, "auto, or coefficients like 1,0.1");
  return options;
}
