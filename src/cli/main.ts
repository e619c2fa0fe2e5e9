#!/usr/bin/env node
// The command. Exit code 0: it ran. 2: bad input. 1: our fault.

import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { QUESTION_KEYS } from "../analysis/options.js";
import { PLAIN_SCAN_KEYS } from "../ct/scan/options.js";
import { FejerError } from "../problem/errors.js";
import { flagOf, optionTable } from "../solver/options.js";
import { addCheckpointFlags } from "./checkpoint.js";
import { analyzeCommand } from "./commands/analyze.js";
import { demoCommand } from "./commands/demo.js";
import { infoCommand } from "./commands/info.js";
import { playgroundCommand } from "./commands/playground.js";
import { reconstructCommand } from "./commands/reconstruct.js";
import { simulateCommand } from "./commands/simulate.js";
import { solveCommand } from "./commands/solve.js";
import { addMpiFlag, refuseMpiFlag, runOnRanks } from "./ranks.js";
import { clearProgress } from "./terminal.js";

const commands = [
  demoCommand,
  solveCommand,
  reconstructCommand,
  analyzeCommand,
  simulateCommand,
  infoCommand,
  playgroundCommand,
];

const FLAGGED = [
  ...Object.keys(optionTable),
  ...QUESTION_KEYS,
  ...PLAIN_SCAN_KEYS,
  ..."angles views detectors filter photons attenuation".split(" "),
];

/** The library's messages name options; here they are flags. */
function inFlags(message: string): string {
  const flagged = (name: string): string => (FLAGGED.includes(name) ? flagOf(name) : name);
  return message.replace(/^\w+(?= (must|has no|is \d))|\b[a-z]+[A-Z]\w+\b/g, flagged);
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  clearProgress();
  if (error instanceof FejerError) {
    process.stderr.write(`fejer: ${inFlags(error.message)}\n`);
    return error.code === "worker-failed" ? 1 : 2;
  }
  process.stderr.write(
    `fejer: this is a fault in fejer, not in your input.\n${(error as Error)?.stack ?? error}\n`,
  );
  return 1;
}

const program = new Command("fejer")
  .description(
    "Finds a point that satisfies a huge sparse system of constraints, and lowers an objective on the way.",
  )
  .version(manifest.version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "fejer:")) })
  .addHelpText(
    "after",
    `
Examples:
  fejer demo
  fejer solve A.mtx --rhs b.npy --out x.npy
  fejer reconstruct sinogram.npy --angles 0:180 --out image.png`,
  );
for (const create of commands) {
  const command = create().copyInheritedSettings(program);
  if (create === solveCommand || create === reconstructCommand) addMpiFlag(addCheckpointFlags(command));
  if (create === analyzeCommand) refuseMpiFlag(addCheckpointFlags(command));
  program.addCommand(command);
}

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});
await runOnRanks(() => program.parseAsync()).catch((error: unknown) => {
  process.exitCode = report(error);
});
