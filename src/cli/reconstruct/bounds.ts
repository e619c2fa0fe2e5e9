import { type Canvas, circleMask } from "../../ct/canvas.js";
import { formatShape } from "../../io/ndarray.js";
import { parseNumber } from "../../io/text/decimal.js";
import { type Box, box } from "../../problem/box.js";
import { type Values, valueAt } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { Numbers } from "../../problem/matrix-types.js";
import { loadArray } from "../files/input.js";
import { checkFlagValues, loadValues, unknownsOf } from "../values.js";
import type { ReconstructFlags } from "./flags.js";

/** A number, or a file with a value for each pixel: an image, or a vector. */
export async function loadPixels(text: string, size: number, flag: string): Promise<Values> {
  if (parseNumber(text.trim()) !== undefined || /^[+-]?\d*,\d+$/.test(text))
    return (await loadValues(flag, text, unknownsOf(size * size))) as Values;
  const { shape, data } = await loadArray(text);
  checkFlagValues(flag, text, data);
  if (data.length === size * size) return data;
  throw new FejerError(
    "size-mismatch",
    `${flag} ${text} is ${formatShape(shape)}, but the image is ${size} × ${size}`,
  );
}

export async function loadSupport({ support }: ReconstructFlags, size: number): Promise<Numbers | undefined> {
  if (support === undefined) return undefined;
  const mask = support === "circle" ? circleMask(size) : await loadPixels(support, size, "--support");
  if (typeof mask !== "number") return mask;
  throw new FejerError("invalid-option", `--support must be circle or an image file, but is ${support}`);
}

/** The box of --min, --max and --support: one constraint, or none. */
export async function loadBounds(flags: ReconstructFlags, canvas: Canvas): Promise<Box[]> {
  const support = await loadSupport(flags, canvas.size);
  const inside = support && (canvas.widen(support, 0, "--support") as Numbers);
  const side = async (text: string, flag: string, open: number): Promise<Values> => {
    const values = canvas.widen(await loadPixels(text, canvas.size, flag), open, flag);
    return inside ? Float64Array.from(inside, (is, j) => (is ? valueAt(values, j) : 0)) : values;
  };
  const [min, max] = [
    await side(flags.min ?? "0", "--min", -Infinity),
    await side(flags.max ?? "inf", "--max", Infinity),
  ];
  return min === -Infinity && max === Infinity ? [] : [box({ min, max })];
}
