import { checkValues, isList } from "../../core/checks.js";
import { describe, FejerError } from "../../core/errors.js";
import type { DataFile } from "../../io/data-file.js";
import { RADIANS } from "../geometry/coverage.js";
import { evenAngles } from "../geometry/slice.js";
import { looksLikeRadians } from "../geometry/types.js";
import { extremes } from "../statistics.js";
import type { StoredAngles } from "./conventions/layout.js";
import { degreesIn, unitOf } from "./conventions/units.js";
import type { Frames } from "./frames.js";
import { OVERRULE } from "./mistakes.js";
import type { ScanOptions } from "./options.js";

function checkCount(count: number, { frames, rows, width }: Frames, name: string): void {
  if (count === frames.length) return;
  const swapped = rows > 1 ? rows : width;
  const order = rows > 1 ? "[slice, view, detector]" : "[detector, view]";
  const remedy =
    count === swapped
      ? `The scan looks transposed, as ${order}: add or drop --transpose.`
      : "Give one angle for each view, before --views picks any; or give --angles START:STOP.";
  throw new FejerError(
    "size-mismatch",
    `there are ${count} angles, but ${name} has ${frames.length} views. ${remedy}`,
  );
}

/** The angles as the file has them, and the degrees in their unit if it names one. */
async function storedAngles(
  file: DataFile,
  stored: StoredAngles | undefined,
  warnings: string[],
): Promise<{ values: Float64Array; unit?: number }> {
  if (!stored)
    throw new FejerError("invalid-option", `${file.name} holds no angles. Give them, as in --angles 0:180.`);
  if ("degrees" in stored) {
    if (stored.doubt) warnings.push(stored.doubt);
    return { values: stored.degrees, unit: 1 };
  }
  const name = unitOf(file, stored.entry);
  const unit = degreesIn(name ?? "");
  if (name !== undefined && !unit)
    warnings.push(
      `${file.name}:${stored.entry} has the unknown unit ${describe(name)}, which is passed over.`,
    );
  return { values: await file.vector(stored.entry), unit };
}

/** A list may also have an angle for each flat and dark. */
const ofViews = (all: Float64Array, { frames, stored }: Frames): Float64Array =>
  all.length === stored || (frames.length < stored && all.length > stored)
    ? Float64Array.from(frames, (frame) => all[frame])
    : all;

/** The angle of every view in degrees, from the options or else the file. */
export async function resolveAngles(
  file: DataFile,
  stored: StoredAngles | undefined,
  projections: Frames,
  { angles: given, radians, checks = true }: ScanOptions,
  warnings: string[],
): Promise<Float64Array> {
  const views = projections.frames.length;
  const spanned =
    given && !isList(given) ? evenAngles(views, given.start, given.stop, given.endpoint) : given;
  const { values, unit = 1 } = isList(spanned)
    ? { values: Float64Array.from(spanned) }
    : await storedAngles(file, stored, warnings);
  const inRadians = unit === degreesIn("rad");
  const angles = ofViews(values, projections).map((angle) => (inRadians ? angle : angle * unit));
  checkCount(angles.length, projections, file.name);
  checkValues(angles, "angles");

  let isRadians = radians ?? inRadians;
  const [low, high] = extremes(angles);
  const span = `the angles run from ${Number(low.toPrecision(4))} to ${Number(high.toPrecision(4))}`;
  if (checks && !isRadians && looksLikeRadians(angles)) {
    if (given)
      throw new FejerError(
        "invalid-value",
        `${span}, so they look like radians, not degrees. Add --radians. ${OVERRULE}`,
      );
    warnings.push(`in ${file.name} ${span}, so they are taken as radians. ${OVERRULE}`);
    isRadians = true;
  }
  if (checks && isRadians && high - low > 44 && Math.max(high, -low) <= 361)
    warnings.push(`${span} radians, which is many turns. If they are degrees, leave --radians out.`);
  return isRadians ? angles.map((angle) => angle / RADIANS) : angles;
}
