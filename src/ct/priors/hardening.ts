// Corrects a scan's line integrals for the air's level and for beam hardening, before anything is reconstructed.
//
// Hardening is a property of the beam, so one slice tells it for all: the scan's sample.

import { isList } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { withChanges } from "../geometry/slice.js";
import type { ReconstructOptions } from "../pipeline/types.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { airLevel, paddingFor } from "../preprocess/object-support.js";
import type { Scan } from "../readers/open.js";
import { extremes } from "../statistics.js";
import { BETTER, type Calibration, calibrate, materialsOf } from "./calibrate.js";
import { modelOf } from "./model.js";
import { applyPolynomial, isRising } from "./polynomial.js";
import { sliceProjections } from "./projections.js";
import { typicalValue, workingLevels } from "./pyramid.js";
import { type Findings, isFitted } from "./types.js";

const DEGREE = 3;
/** Where the materials are not given, so many are tried. */
const MOST_MATERIALS = 4;
/** With more of the data unexplained, the object is not what the estimate takes it for. */
const MOST_MISFIT = 0.06;

function corrected(scan: Scan, polynomial: readonly number[], air: number): Scan {
  const { readView } = scan;
  const correct = (slice: ScanSlice): ScanSlice => ({
    ...slice,
    sinogram: applyPolynomial(slice.sinogram.slice(), polynomial, air),
  });
  return {
    ...scan,
    sample: correct(scan.sample),
    read: async (slice) => correct(await scan.read(slice)),
    ...(readView && {
      readView(view, into) {
        readView(view, into);
        applyPolynomial(into, polynomial, air);
      },
    }),
  };
}

async function estimateHardening(scan: Scan, options: ReconstructOptions): Promise<Calibration> {
  const { support, threads, signal } = options;
  const { geometry, sample } = scan;
  // The image must hold the whole object, whatever part of it is wanted.
  const size = geometry.size + 2 * paddingFor(geometry, sample.sinogram);
  const projections = sliceProjections(withChanges(geometry, { size }), sample);
  const known = {
    min: 0,
    max: Infinity,
    support: isFitted(support) ? support : undefined,
    run: { threads, signal },
  };
  const model = await modelOf(projections, scan, known, { report: { estimated: [] }, warnings: new Set() });
  const levels = workingLevels(projections);
  model.typical = await typicalValue(levels[0], model);
  // One plane of a volume may lack some of the materials.
  const materials = scan.volume ? undefined : materialsOf(options);
  let best = await calibrate(levels, model, { materials: materials ?? 1, degree: DEGREE });
  for (let count = 2; materials === undefined && count <= MOST_MATERIALS; count++) {
    const next = await calibrate(levels, model, { materials: count, degree: DEGREE });
    if (next.misfit < BETTER * best.misfit) best = next;
    else if (best.misfit < MOST_MISFIT / 2) break;
  }
  return best;
}

/** The scan as the solver should see it. Materials' values that are found on the way go into the report. */
export async function correctScan(
  given: Scan,
  options: ReconstructOptions,
  { report, warnings }: Findings,
): Promise<Scan> {
  const { beamHardening, materials } = options;
  if (beamHardening === undefined && materials === undefined) return given;
  const { sinogram } = given.sample;
  // A material's value holds for every ray only if air is 0.
  const needsAir = materials !== undefined || beamHardening === "auto";
  const air = (needsAir && airLevel(sinogram, given.geometry.detectors)) || 0;
  if (needsAir) {
    report.air = air;
    report.estimated.push("air");
  }
  let polynomial = isList(beamHardening) ? Array.from(beamHardening) : [1];
  const deepest = extremes(sinogram)[1] - air;
  if (deepest > 0 && !isRising(polynomial, deepest))
    throw new FejerError(
      "invalid-option",
      `the polynomial of --beam-hardening must rise over the scan's line integrals, which reach ${formatNumber(deepest)}`,
    );
  if (beamHardening === "auto") {
    const found = await estimateHardening(corrected(given, [1], air), options);
    // With `materials` the user vouches for that, and the run itself says whether the data agree.
    if (materials === undefined && found.misfit > MOST_MISFIT) {
      const share = `${Math.round(100 * found.misfit)} % of the data stay unexplained`;
      warnings.add(
        `beam hardening is left as it is: the object does not look like a few even materials (${share}). Give the polynomial.`,
      );
    } else {
      polynomial = [...found.polynomial];
      // Values that are in doubt are sought again in the corrected scan.
      if (materials !== undefined && !given.volume && !found.isUnsure)
        report.materials = [...found.materials];
    }
    report.estimated.push("beamHardening");
  }
  if (beamHardening !== undefined) report.beamHardening = polynomial;
  return corrected(given, polynomial, air);
}
