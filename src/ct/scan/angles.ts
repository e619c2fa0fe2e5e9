import type { DataFile } from "../../io/data-file.js";
import { checkValues, isList } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import { looksLikeRadians } from "../../problem/matrix.js";
import { RADIANS } from "../coverage.js";
import { evenAngles } from "../geometry.js";
import { extremes } from "../statistics.js";
import type { Frames } from "./frames.js";
import type { FrameSet } from "./layouts.js";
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

async function storedAngles(file: DataFile, stored: FrameSet | undefined): Promise<Float64Array> {
  if (!stored)
    throw new FejerError("invalid-option", `${file.name} holds no angles. Give them, as in --angles 0:180.`);
  const all = await file.vector(stored.entry);
  const { frames } = stored;
  return frames && all.length > (frames.at(-1) ?? 0) ? Float64Array.from(frames, (frame) => all[frame]) : all;
}

/** The angle of every view in degrees, from the options or else the file. */
export async function resolveAngles(
  file: DataFile,
  stored: FrameSet | undefined,
  projections: Frames,
  { angles: given, radians, checks = true }: ScanOptions,
  warnings: string[],
): Promise<Float64Array> {
  const views = projections.frames.length;
  const spanned =
    given && !isList(given) ? evenAngles(views, given.start, given.stop, given.endpoint) : given;
  const angles = isList(spanned) ? Float64Array.from(spanned) : await storedAngles(file, stored);
  checkCount(angles.length, projections, file.name);
  checkValues(angles, "angles");

  const unit = given || !stored ? "" : String(file.attribute(stored.entry, "units"));
  let isRadians = radians ?? /^rad/i.test(unit);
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
