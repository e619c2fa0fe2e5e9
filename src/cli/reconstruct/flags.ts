import type { Command } from "commander";
import { type FilterName, filters } from "../../ct/fbp.js";
import type { SharedFlags } from "../flags.js";
import { numberOrAuto, type ScanFlags } from "../scan.js";

export interface ReconstructFlags extends SharedFlags, ScanFlags {
  pad?: number | "auto";
  support?: string;
  filter?: FilterName;
  tune?: boolean;
}

/** The value of --method and of --x0 that stands for filtered back-projection. */
export const FBP = "fbp";

export const addImageFlags = (command: Command): Command =>
  command
    .optionsGroup("Image:")
    .option(
      "--pad <N|auto>",
      "solve for N more pixels on each side, to hold a wide object (default: auto)",
      numberOrAuto,
    )
    .option("--support <circle|FILE>", "the image is 0 outside its circle, or where this image is 0")
    .option("--filter <NAME>", `of --method fbp and --x0 fbp: ${Object.keys(filters).join(", ")}`)
    .option("--tune", "choose --step-scale and --iterations by predicting views that are left out");
