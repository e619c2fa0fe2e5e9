import { Command } from "commander";
import { execute } from "../execute.js";
import { prepareOutput } from "../files/output.js";
import { addSharedFlags } from "../flags.js";
import { leaveRestToFirstRank } from "../ranks.js";
import { prepareReport } from "../report.js";
import { printOutcome } from "../summary.js";
import { addSystemFlags, loadSystem, namingMatrix, type SystemFlags } from "../system.js";

async function run(path: string, flags: SystemFlags): Promise<void> {
  const { options, shape, described, warnings = [] } = await loadSystem(path, flags);
  const output = flags.out === undefined ? undefined : await prepareOutput(flags.out, shape);
  const report = await prepareReport(flags);
  const outcome = await execute(options, flags);
  leaveRestToFirstRank();
  outcome.warnings.unshift(...warnings);
  await output?.write(outcome.x);
  const settings = { ...described, ...(typeof flags.strings === "string" && { strings: flags.strings }) };
  await report?.write({ title: path, result: outcome, problem: options, shape, settings });
  printOutcome(outcome, flags.json, settings);
}

export const solveCommand = (): Command =>
  addSharedFlags(
    addSystemFlags(new Command("solve").description("find a point that satisfies a linear system")),
  )
    .addHelpText(
      "after",
      `
Examples:
  fejer solve A.mtx --rhs b.npy --out x.npy
  fejer solve A.mtx.gz --lower l.npy --upper u.npy --min 0 --method dsap --strings 4
  fejer solve A.mtx --upper u.npy --objective linear --cost c.npy --compare --json
  fejer solve model.mps.gz --time-limit 10`,
    )
    .action(namingMatrix(run));
