// Turns what is known of the object into parts of an ordinary problem: a box, an objective, steps and a start.

import type { Values } from "../../core/checks.js";
import { formatNumber } from "../../core/format.js";
import { discreteValues } from "../../objectives/image/discrete-values.js";
import type { Objective } from "../../objectives/kinds.js";
import { weightedSum } from "../../objectives/weighted-sum.js";
import { type Box, box } from "../../sets/box.js";
import type { SolveOptions } from "../../solver/types.js";
import type { PaddedGrid } from "../geometry/padded-grid.js";
import { savedStack } from "../pipeline/checkpoints.js";
import { priorsOn } from "../pipeline/priors.js";
import { SINGLE_PROCESS } from "../pipeline/ranks.js";
import type { ReconstructOptions } from "../pipeline/types.js";
import type { Scan } from "../readers/open.js";
import { calibrate, fairMisfit, materialsOf, misfitOf, pathLengths } from "./calibrate.js";
import type { Level } from "./level.js";
import { modelOf, stackShadows } from "./model.js";
import { gridShape, missingWedge, type Projections } from "./projections.js";
import {
  HOLDING,
  isSubdivided,
  refine,
  refining,
  subdivide,
  typicalValue,
  workingLevels,
  workOut,
} from "./pyramid.js";
import { boundsOf, type Model, modelOn, objectiveOf, settingsOf, settled } from "./stages.js";
import { COARSE, type Findings, isFitted } from "./types.js";

/** A narrower wedge leaves little to fill in. */
const LEAST_WEDGE = 35;
/** With a wider one, an image with a smear in place of a material explains the data as well as the true one. */
const WIDEST_SURE_WEDGE = 100;

export interface ObjectPriors extends Pick<SolveOptions, "x0" | "constraints" | "objective"> {
  /** Settings that replace those for a scan of which nothing is known. */
  settings?: Partial<SolveOptions>;
  /** The start for the scan, or for one slice of a stack. */
  startOf?: (projections: Projections) => Promise<Values>;
}

/** Whether the user has left the kind of sweep and of step to us. */
function isPlain(options: ReconstructOptions): boolean {
  const { method = "auto", perturbation = "proximal", accept = "always", steps = 1 } = options;
  const others = [
    "objective",
    "strings",
    "blocks",
    "extrapolate",
    "lineSearch",
    "momentum",
    "schedule",
    "tune",
  ] as const;
  const isDefault = method === "auto" && perturbation === "proximal" && accept === "always" && steps === 1;
  return isDefault && others.every((name) => !options[name]);
}

/** A run that was saved with steps along the gradient began at 0, and must go on so. */
async function resumesFromZero({
  checkpoints,
  ranks = SINGLE_PROCESS,
}: ReconstructOptions): Promise<boolean> {
  const saved = checkpoints && (await savedStack(checkpoints, ranks));
  return saved !== undefined && saved.settings.perturbation !== "proximal";
}

async function startsCoarse(hasWedge: boolean, options: ReconstructOptions): Promise<boolean> {
  if (options.x0 !== undefined) return options.x0 === COARSE;
  return (
    options.materials !== undefined || (hasWedge && isPlain(options) && !(await resumesFromZero(options)))
  );
}

/** Notes how well the materials explain a level's data, and warns if they do not. */
async function judge(level: Level, model: Model, x: Float32Array, findings: Findings): Promise<void> {
  const { report, warnings } = findings;
  const own = modelOn(model, level);
  const misfit = misfitOf(level.data, await pathLengths(level, own, x), own.materials);
  const limit = fairMisfit(own);
  if (misfit > limit && !findings.isContradicted) {
    findings.isContradicted = true;
    const values = model.materials.map((value) => formatNumber(value)).join(", ");
    warnings.add(
      `the data contradict --materials: air and ${values} leave ${Math.round(100 * misfit)} % of them unexplained. Try more materials, other values, or --beam-hardening auto.`,
    );
  }
  report.misfit = Math.max(report.misfit ?? 0, misfit);
}

function withMaterials(
  model: Model,
  given: Objective | undefined,
  options: ReconstructOptions,
): Objective | undefined {
  if (model.materials.length === 0 || !given) return given;
  if (options.objective === undefined) return objectiveOf(model, refining(model));
  return weightedSum([
    { objective: given },
    { objective: discreteValues({ values: model.materials }), weight: refining(model).push },
  ]);
}

/**
 * `projections` are those of the whole volume, or of a stack's sample, with the geometry of the padded `grid`.
 * `initial` is the value to start from, if not 0.
 */
export async function objectPriors(
  scan: Scan,
  projections: Projections,
  grid: PaddedGrid,
  options: ReconstructOptions,
  findings: Findings,
  initial?: number,
): Promise<ObjectPriors> {
  const { geometry } = projections;
  const { threads, signal, onProgress } = options;
  const { report, warnings } = findings;
  const [plain, wedge, wanted] = [
    await priorsOn(grid, options),
    missingWedge(geometry),
    materialsOf(options),
  ];
  const support = isFitted(options.support) ? options.support : undefined;
  const isCoarse = await startsCoarse(wedge >= LEAST_WEDGE, options);
  if (wedge >= LEAST_WEDGE) report.missingWedge = wedge;
  if (wedge >= LEAST_WEDGE && wanted === undefined && options.support === undefined)
    warnings.add(
      `the views leave a wedge of ${Math.round(wedge)}° unseen, which smears the image. If the object is one or a few materials, --materials N and --support disc or hull fill it in.`,
    );
  if (!isCoarse && !support && wanted === undefined) return plain;

  const [{ min, max } = box({})] = plain.constraints as Box[];
  const shadows =
    support && geometry.format === "rays" ? await stackShadows(scan, { geometry }, signal) : projections;
  const model = await modelOf(shadows, scan, { min, max, support, run: { threads, signal } }, findings);
  const [top, left] = grid.margins.slice(-2);
  if (report.disc)
    report.disc = { ...report.disc, row: report.disc.row - top, column: report.disc.column - left };
  if (!isCoarse && wanted === undefined) return { ...plain, constraints: [box(boundsOf(model))] };

  onProgress?.({ stage: "coarse" });
  const levels = workingLevels(projections);
  model.initial = initial;
  // Nobody asked for this start, so in a volume it must cost little.
  if (wanted === undefined && scan.volume) model.effort /= 2;
  model.typical = await typicalValue(levels[0], model);
  if (typeof wanted === "number") {
    const found = report.materials
      ? { materials: report.materials, isUnsure: false }
      : await calibrate(levels, model, { materials: wanted, degree: 1 });
    report.materials = [...found.materials];
    report.estimated.push("materials");
    if (wedge > WIDEST_SURE_WEDGE && !(wanted === 1 && model.isOutline))
      warnings.add(
        `with a wedge of ${Math.round(wedge)}° unseen, the estimated values of the materials can be far off, mostly too low. Give them if you know them: --materials V1,V2,…`,
      );
    else if (found.isUnsure)
      warnings.add(
        `the image does not show ${wanted} distinct materials, so their estimated values can be far off. Ask for fewer, or give them: --materials V1,V2,…`,
      );
  } else if (wanted) report.materials = [...wanted];
  model.materials = report.materials ?? [];
  onProgress?.({ stage: "priors", priors: report });
  const constraints = support || wanted ? [box(boundsOf(model))] : plain.constraints;
  const objective = withMaterials(model, plain.objective, options);
  // A scan of nothing gives the steps no scale.
  if (!(model.typical > 0)) return { ...plain, constraints, objective };

  const isFiner = isCoarse && isPlain(options) && isSubdivided(levels[levels.length - 1], model);
  async function startOf(own: Projections): Promise<Values> {
    const working = own === projections ? levels : workingLevels(own);
    const [level, x] = [working[working.length - 1], await workOut(working, model)];
    if (wanted) await judge(level, model, x, findings);
    return isFiner ? subdivide(own, model, x) : refine(own, model, level, x);
  }
  if (isCoarse) report.start = COARSE;
  const slope = wanted ? undefined : Math.sqrt((gridShape(geometry).length + 1) * geometry.shape[1]);
  const usual = refining(model);
  const stage = isFiner ? HOLDING : isCoarse ? usual : { ...usual, iterations: 10 * usual.iterations };
  const settings = settingsOf(model, stage, slope);
  return {
    x0: plain.x0,
    constraints,
    objective,
    settings: isPlain(options) ? (wanted ? settled(settings, model) : settings) : undefined,
    startOf: isCoarse ? startOf : undefined,
  };
}
