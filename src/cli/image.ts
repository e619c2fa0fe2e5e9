// The flags of reconstruct that are about the image, and their way into the library's options.

import type { Values } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { pick } from "../core/options.js";
import { imageOptionTable } from "../ct/options.js";
import { FBP, type ReconstructOptions } from "../ct/pipeline/types.js";
import { parseObjectFlags } from "../ct/priors/flags.js";
import { COARSE, isNamedSupport } from "../ct/priors/types.js";
import type { ScanFlags } from "../ct/readers/options.js";
import { elementCount, formatShape } from "../io/ndarray.js";
import { parseNumber } from "../io/text/decimal.js";
import { loadArray } from "./files/input.js";
import { loadOptions, type SharedFlags } from "./flags.js";
import { loadObjective } from "./objectives.js";
import { checkFlagValues, loadValues, unknownsOf } from "./values.js";

export interface ReconstructFlags
  extends Omit<SharedFlags, "method">,
    ScanFlags,
    Pick<ReconstructOptions, "method" | "pad" | "filter" | "tune"> {
  support?: string;
  materials?: string;
  beamHardening?: string;
  segmentation?: string;
}

/** A number, or a file with a value for each pixel: an image, or a vector. */
async function loadPixels(
  flag: string,
  text: string | undefined,
  shape: readonly number[],
): Promise<Values | undefined> {
  if (text === undefined || parseNumber(text.trim()) !== undefined || /^[+-]?\d*,\d+$/.test(text))
    return loadValues(flag, text, unknownsOf(elementCount(shape)));
  const image = await loadArray(text);
  checkFlagValues(flag, text, image.data);
  if (image.data.length === elementCount(shape)) return image.data;
  throw new FejerError(
    "size-mismatch",
    `${flag} ${text} is ${formatShape(image.shape)}, but the image is ${formatShape(shape)}`,
  );
}

async function loadSupport(
  text: string | undefined,
  shape: readonly number[],
): Promise<ReconstructOptions["support"]> {
  const mask = isNamedSupport(text) ? text : await loadPixels("--support", text, shape);
  if (typeof mask !== "number") return mask;
  throw new FejerError(
    "invalid-option",
    `--support must be circle, disc, hull or an image file, but is ${text}`,
  );
}

/** The options of `reconstruct` but its hooks, with the files that the flags name read. */
export async function loadReconstructOptions(
  flags: ReconstructFlags,
  shape: readonly number[],
): Promise<ReconstructOptions> {
  const { objective = "tv", cost, x0, report } = flags;
  const options: ReconstructOptions = {
    ...(report !== undefined && { history: "exact" }),
    ...(await loadOptions(flags)),
    ...(pick(flags, Object.keys(imageOptionTable)) as ReconstructOptions),
    ...parseObjectFlags(flags),
    support: await loadSupport(flags.support, shape),
    min: await loadPixels("--min", flags.min, shape),
    max: await loadPixels("--max", flags.max, shape),
  };
  if (flags.method === FBP) return options;
  return {
    ...options,
    x0: x0 === FBP || x0 === COARSE ? x0 : await loadPixels("--x0", x0, shape),
    // A cost has a value for each pixel, and none for padding.
    pad: flags.pad ?? (cost === undefined ? undefined : 0),
    objective:
      objective === "tv" && cost === undefined
        ? undefined
        : (padded) => loadObjective(objective, { cost, unknowns: elementCount(padded), shape: padded }),
    compare: flags.compare || (report !== undefined && objective !== "none"),
  };
}
