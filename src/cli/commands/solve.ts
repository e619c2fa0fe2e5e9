import { Command } from "commander";
import { sweepRows } from "../../report/trials/sweep.js";
import { execute } from "../execute.js";
import { addSharedFlags } from "../flags.js";
import { loadProblem } from "../problem/file.js";
import { prepareSolution } from "../problem/outputs.js";
import { leaveRestToFirstRank } from "../ranks.js";
import { prepareReport } from "../report.js";
import { formatTable, printOutcome } from "../summary.js";
import { addSystemFlags, namingMatrix } from "../system.js";
import { runTrials, type TrialFlags, trialsJson } from "./trials.js";

async function run(path: string, flags: TrialFlags): Promise<void> {
  const system = await loadProblem(path, flags);
  const { options, shape, described, warnings = [] } = system;
  const output = await prepareSolution(path, system, flags);
  const report = await prepareReport(flags);
  const search = await runTrials(options, flags);
  const outcome = search?.best.result ?? (await execute(options, flags));
  leaveRestToFirstRank();
  outcome.warnings.unshift(...warnings);
  await output?.write(outcome.x);
  const settings = { ...described, ...(typeof flags.strings === "string" && { strings: flags.strings }) };
  if (!search) {
    await report?.write({ title: path, result: outcome, problem: options, shape, settings });
    return printOutcome(outcome, flags.json, settings);
  }
  await report?.writeSweep(path, search.trials, search.best);
  const best = search.trials.indexOf(search.best) + 1;
  if (!flags.json)
    process.stdout.write(`${formatTable(sweepRows(search.trials, search.best))}\nThe best is run ${best}:\n`);
  printOutcome(Object.assign(outcome, { trials: trialsJson(search) }), flags.json, settings);
}

export const solveCommand = (): Command =>
  addSharedFlags(
    addSystemFlags(
      new Command("solve").description(
        "find a point that satisfies a linear system, or the constraints of a problem file",
      ),
    ),
  )
    .optionsGroup("Several runs, of which the best is the result:")
    .option("--tune", "try the default steps, and then longer runs for as long as they gain")
    .option(
      "--sweep <FLAG=V1,V2>",
      "run with each value of a flag; if repeated, with each combination",
      (word: string, earlier: string[] = []) => [...earlier, word],
    )
    .addHelpText(
      "after",
      `
Examples:
  fejer solve A.mtx --rhs b.npy --out x.npy
  fejer solve A.mtx.gz --lower l.npy --upper u.npy --min 0 --method dsap --strings 4
  fejer solve A.mtx --upper u.npy --objective linear --cost c.npy --compare --json
  fejer solve model.mps.gz --time-limit 10
  fejer solve plan.json --out weights.npy --out-ax dose.npy --report plan.html`,
    )
    .action(namingMatrix(run));
