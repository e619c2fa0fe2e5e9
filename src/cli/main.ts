#!/usr/bin/env node
// The command. Exit code 0: it ran. 2: bad input. 1: our fault.

import { totalmem } from "node:os";
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { QUESTION_KEYS } from "../analysis/options.js";
import { FejerError } from "../core/errors.js";
import { flagOf } from "../core/options.js";
import { imageOptionTable, scanFlagTable, simulationTable } from "../ct/options.js";
import { registerScans } from "../ct/projectors/index.js";
import { frameStorage } from "../io/frame-cache.js";
import { memoryLimit } from "../io/ndarray.js";
import { optionTable } from "../solver/options.js";
import { addCheckpointFlags } from "./checkpoint.js";
import { analyzeCommand } from "./commands/analyze.js";
import { demoCommand } from "./commands/demo.js";
import { infoCommand } from "./commands/info.js";
import { playgroundCommand } from "./commands/playground.js";
import { reconstructCommand } from "./commands/reconstruct.js";
import { simulateCommand } from "./commands/simulate.js";
import { solveCommand } from "./commands/solve.js";
import { openScratch } from "./files/scratch.js";
import { fileError } from "./files/system-error.js";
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
  ...[scanFlagTable, imageOptionTable, simulationTable].flatMap(Object.keys),
];

/** The library's messages name options; here they are flags, unless they stand in a problem file. */
function inFlags(message: string): string {
  if (/\.json: /i.test(message)) return message;
  const flagged = (name: string): string => (FLAGGED.includes(name) ? flagOf(name) : name);
  return message.replace(/^\w+(?= (must|has no|is \d))|\b[a-z]+[A-Z]\w+\b/g, flagged);
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  clearProgress();
  if (error instanceof DOMException && error.name === "AbortError") {
    process.stderr.write(`fejer: ${error.message}. Nothing was written.\n`);
    return 130;
  }
  if (error instanceof FejerError) {
    process.stderr.write(`fejer: ${inFlags(error.message)}\n`);
    return error.code === "worker-failed" ? 1 : 2;
  }
  process.stderr.write(
    `fejer: this is a fault in fejer, not in your input.\n${(error as Error)?.stack ?? error}\n`,
  );
  return 1;
}

registerScans();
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

memoryLimit.bytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
frameStorage.scratch = openScratch;

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader that has seen enough, such as `head`, is no error.
  if (error.code !== "EPIPE")
    process.exitCode = report(fileError("unwritable", "the standard output", error));
});
// There is nowhere left to say that messages are lost, and the run is worth more than they are.
process.stderr.on("error", () => {});
await runOnRanks(() => program.parseAsync()).catch((error: unknown) => {
  process.exitCode = report(error);
});
