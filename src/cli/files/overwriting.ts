// A slip of the hand must not cost the user a scan.

import { statSync } from "node:fs";
import type { Command } from "commander";
import { FejerError } from "../../problem/errors.js";
import { flagOf } from "../../solver/options.js";
import { splitSpec } from "./input.js";

const OUTPUTS = ["out", "report"];
/** All but --x0, which a run may replace with the point that it reaches. */
const INPUTS =
  "rhs lower upper rowWeights min max cost voxels strings angles flat dark support anchor reference minimizer";

/** The same for every name and link of an ordinary file. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** Refuses an output that would replace one of the command's inputs. */
export const protectInputs = (command: Command): Command =>
  command.hook("preAction", () => {
    const flags = command.opts();
    const specs = [...command.args, ...INPUTS.split(" ").map((name) => flags[name])];
    const inputs = specs.flatMap((spec) =>
      typeof spec === "string" ? (identityOf(splitSpec(spec).path) ?? []) : [],
    );
    const clash = OUTPUTS.find((name) => flags[name] && inputs.includes(identityOf(flags[name]) ?? ""));
    if (clash)
      throw new FejerError(
        "invalid-option",
        `${flagOf(clash)} ${flags[clash]} would overwrite an input. Choose another name.`,
      );
  });
