import { Command, Option } from "commander";
import { addTwins } from "../../analysis/twin/compare.js";
import type { Analysis, AnalyzeOptions } from "../../analysis/types.js";
import { analyzeWith } from "../../analysis/verdict.js";
import { checkpointHooks } from "../../ct/pipeline/checkpoints.js";
import { elementCount } from "../../io/ndarray.js";
import { analysisRows, statementRows } from "../../report/figures.js";
import { CheckpointFiles } from "../checkpoint.js";
import { wantsExactHistory } from "../execute.js";
import { addSharedFlags, parseNumberFlag } from "../flags.js";
import { loadProblem } from "../problem/file.js";
import { prepareSolution } from "../problem/outputs.js";
import { prepareReport } from "../report.js";
import { formatTable, printJson, printOutcome, toJson } from "../summary.js";
import { addSystemFlags, namingMatrix, type SystemFlags } from "../system.js";
import { clearProgress, interrupted, progressLine, warn } from "../terminal.js";
import { loadValues, unknownsOf } from "../values.js";

interface AnalyzeFlags
  extends SystemFlags,
    Pick<AnalyzeOptions, "level" | "distance" | "effort" | "run" | "advise"> {
  anchor?: string;
  reference?: string;
  minimizer?: string;
}

/** The JSON lists the anchor itself up to this many unknowns. */
const LISTED = 1000;
const LINE = /\S.{0,99}(?=\s|$)/g;

function printAnalysisJson(analysis: Analysis, described: Record<string, unknown>): void {
  const { anchor, run, settings } = analysis;
  for (const warning of run?.warnings ?? []) warn(warning);
  const given = Object.entries(described).filter(([, value]) => value !== undefined);
  printJson({
    ...analysis,
    anchor: { ...anchor, x: anchor.x.length <= LISTED ? Array.from(anchor.x) : undefined },
    run: run && toJson(run, described),
    settings: { ...settings, ...Object.fromEntries(given) },
  });
}

function printAnalysis(analysis: Analysis): void {
  const { verdict, outcome, explanation, statements, run } = analysis;
  const parts = [
    `verdict: ${verdict}\n${outcome ? `outcome: ${outcome}\n` : ""}`,
    ...explanation.map((paragraph) => `${paragraph.match(LINE)?.join("\n")}\n`),
    formatTable(analysisRows(analysis)),
    ...(statements ? [formatTable(statementRows(statements))] : []),
  ];
  clearProgress();
  process.stdout.write(parts.join("\n") + (run ? "\n" : ""));
  if (run) printOutcome(run, false, {});
}

async function run(path: string, flags: AnalyzeFlags): Promise<void> {
  const system = await loadProblem(path, flags);
  const { options, shape, described, warnings = [] } = system;
  const output = await prepareSolution(path, system, flags);
  const report = await prepareReport(flags);
  const { anchor, level, reference, distance, effort, minimizer } = flags;
  const unknowns = unknownsOf(elementCount(shape), shape);
  const isCompared = wantsExactHistory(flags);
  const files = await CheckpointFiles.open(flags);
  await files?.prepare();
  const saving = files && (await checkpointHooks(files));
  const analysis = await analyzeWith(
    {
      ...(isCompared && { history: "exact" }),
      ...options,
      anchor: await loadValues("--anchor", anchor, unknowns),
      reference: await loadValues("--reference", reference, unknowns),
      minimizer: await loadValues("--minimizer", minimizer, unknowns),
      level,
      distance,
      effort,
      advise: flags.advise,
      run: flags.run ?? (isCompared || output ? "full" : undefined),
      signal: interrupted(),
      onCheckpoint: saving?.onCheckpoint,
      onIteration: progressLine(),
    },
    {
      saving,
      afterRun: isCompared
        ? async (session, result, course) => (await addTwins(session, [{}], [result], course))[0]
        : undefined,
    },
  );
  analysis.warnings.unshift(...warnings);
  const strings = typeof flags.strings === "string" ? flags.strings : undefined;
  const settings = { ...described, strings, anchor, level, reference, distance, effort, minimizer };
  if (analysis.run) await output?.write(analysis.run.x);
  await report?.write({ title: path, analysis, problem: options, shape, settings });
  for (const warning of analysis.warnings) warn(warning);
  if (flags.json) printAnalysisJson(analysis, settings);
  else printAnalysis(analysis);
}

export const analyzeCommand = (): Command =>
  addSharedFlags(
    addSystemFlags(
      new Command("analyze")
        .description("say whether a superiorized run can reach a target, and if not, what to change")
        .optionsGroup("Question:")
        .option("--level <T>", "the target: feasible points with an objective this good", parseNumberFlag)
        .option("--reference <V>", "the level is the objective at this point")
        .option("--distance <D>", "from the anchor to the target, if you know it", parseNumberFlag)
        .option("--anchor <V>", "a feasible point (default: one found by feasibility seeking)")
        .option("--effort <N>", "most passes for the lower bound on the distance", parseNumberFlag)
        .option(
          "--minimizer <V>",
          "a constrained minimizer: say which alternative of Theorem 3.6 the run shows",
        )
        .option("--advise", "run better settings until one reaches the level, and print its flags")
        .addOption(
          new Option(
            "--run <HOW>",
            "also do the run; --out, --compare, --report and --checkpoint imply full",
          ).choices(["full", "until-out-of-reach"]),
        ),
    ),
  )
    .addHelpText(
      "after",
      `
Examples:
  fejer analyze A.mtx --upper u.npy --objective squared-norm --x0 start.npy --level 40
  fejer analyze A.mtx --rhs b.npy --objective l1 --reference best.npy --report report.html
  fejer analyze model.mps --level -450 --step-scale 1 --step-ratio 0.9 --json
  fejer analyze plan.json --level 12`,
    )
    .action(namingMatrix(run));
