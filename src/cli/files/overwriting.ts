// Keeps a mistyped output path from overwriting one of the command's inputs.

import { realpathSync, statSync } from "node:fs";
import type { Command } from "commander";
import { FejerError } from "../../core/errors.js";
import { flagOf } from "../../core/options.js";
import { splitSpec } from "./input.js";
import { allowReplacing } from "./inputs-read.js";

const OUTPUTS = ["out", "outAx", "report", "segmentation"];
/** The flags that name inputs. --x0 is left out, since a run may replace its start with its result. */
const INPUTS =
  "rhs lower upper rowWeights min max cost voxels strings angles vectors flat dark support anchor reference minimizer";

/** Identifies an ordinary file, whichever name or link leads to it. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** Refuses at once an output that would replace a file on the command line. inputs-read.ts guards all others. */
export const protectInputs = (command: Command): Command =>
  command.hook("preAction", () => {
    const flags = command.opts();
    const start = splitSpec(String(flags.x0 ?? "")).path;
    if (identityOf(start)) allowReplacing(realpathSync.native(start));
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
