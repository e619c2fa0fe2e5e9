// What the command says and writes of the object's priors.

import { resolve } from "node:path";
import { FejerError } from "../../core/errors.js";
import type { ScanOptionDefinition } from "../../ct/options.js";
import { segment } from "../../ct/priors/segment.js";
import type { PriorReport } from "../../ct/priors/types.js";
import type { RealArray } from "../../runtime/engine.js";
import { type ArrayOutput, prepareOutput } from "../files/output.js";
import type { ReconstructFlags } from "../image.js";
import { formatNumber } from "../terminal.js";

export const segmentationFlags = {
  segmentation: {
    group: "image",
    value: "FILE",
    isText: true,
    wanted: "a file name",
    accepts: (given) => typeof given === "string",
    help: "also write each pixel's material: 0 for air, then 1, 2, … by rising value",
  },
} satisfies Record<string, ScanOptionDefinition>;

export interface Segmentation extends Pick<ArrayOutput, "finish" | "abandon"> {
  append(image: RealArray, materials: readonly number[]): Promise<void>;
}

/** The file of --segmentation, which takes the image's slices as --out does. */
export async function prepareSegmentation(
  { segmentation, materials, out }: ReconstructFlags,
  shape: readonly number[],
): Promise<Segmentation | undefined> {
  if (segmentation === undefined) return undefined;
  if (materials === undefined) throw new FejerError("invalid-option", "--segmentation needs --materials");
  if (out !== undefined && resolve(out) === resolve(segmentation))
    throw new FejerError("invalid-option", `--out and --segmentation are both ${out}. Choose another name.`);
  const output = await prepareOutput(segmentation, shape);
  return {
    append: (image, values) => output.append(segment(image, values)),
    finish: (isComplete) => output.finish(isComplete),
    abandon: () => output.abandon(),
  };
}

/** Rows for the summary. */
export function priorRows(
  { materials, beamHardening, air, disc, supportShare, misfit, estimated }: PriorReport = { estimated: [] },
): string[][] {
  const list = (key: string, values?: readonly number[]): string | undefined =>
    values &&
    `${values.map((value) => formatNumber(value)).join(", ")}${estimated.includes(key) ? " (estimated)" : ""}`;
  const percent = (share?: number): string | undefined =>
    share === undefined ? undefined : `${(100 * share).toFixed(1)} %`;
  return Object.entries({
    air: list("air", air ? [air] : undefined),
    "beam hardening": list("beamHardening", beamHardening),
    materials: list("materials", materials),
    "unexplained by them": percent(misfit),
    disc:
      disc &&
      `column ${disc.column.toFixed(1)}, row ${disc.row.toFixed(1)}, radius ${disc.radius.toFixed(1)}`,
    "within the support": percent(supportShare),
  }).flatMap(([name, text]) => (text ? [[name, text]] : []));
}
