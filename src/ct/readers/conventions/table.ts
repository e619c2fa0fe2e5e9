// A sinogram in a table of text, with the numbers that spreadsheets and data frames put around it.

import { OpenedFile } from "../../../io/data-file.js";
import { memoryItem, ONLY_ENTRY } from "../../../io/format.js";
import { RADIANS } from "../../geometry/coverage.js";
import { looksLikeRadians } from "../../geometry/types.js";
import { indices } from "../../statistics.js";
import { type Convention, shapeOf } from "./layout.js";

/** In a smaller table, numbers may rise evenly by chance. */
const LEAST_SIZE = 8;
const ANGLE_HEADING = /(^|[^a-z])(angles?|thetas?|phi|omega|tilt|deg(rees?)?|rad(ians?)?)([^a-z]|$)|[θφ°]/i;
const LABEL_HEADING = /^(view|proj(ection)?|frame|time)s?([^a-z]|$)/i;

const stepsOf = (line: readonly number[]): number[] => line.slice(1).map((value, i) => value - line[i]);
const isMonotonic = (line: readonly number[]): boolean =>
  [1, -1].some((sign) => stepsOf(line).every((step) => sign * step > 0));
const spanOf = (line: readonly number[]): number =>
  line.reduce((a, b) => Math.max(a, b)) - line.reduce((a, b) => Math.min(a, b));
const isCount = (line: readonly number[]): boolean =>
  [0, 1].some((start) => line.every((value, i) => value === start + i));

/** Labels rise or fall all the way: evenly, or much further than the measurements beside them. */
function isLabels(line: readonly number[], data: readonly number[]): boolean {
  if (!isMonotonic(line)) return false;
  const usual = spanOf(line) / (line.length - 1);
  const isEven = stepsOf(line).every((step) => Math.abs(Math.abs(step) - usual) < 0.05 * usual);
  return isCount(line) || (isEven && !isMonotonic(data)) || spanOf(line) > 10 * Math.max(spanOf(data), 0.5);
}

export const table: Convention = async (file, entry) => {
  const [height, width] = shapeOf(file, entry);
  if (file.format !== "text" || entry !== ONLY_ENTRY || !(width > 1)) return undefined;
  const { data } = await file.array(entry);
  const isLarge = Math.min(height, width) >= LEAST_SIZE;
  // The first two cells of a heading may stand above an index and the angles.
  const row = (i: number): number[] => Array.from(data.subarray(i * width + 2, (i + 1) * width));
  const top = isLarge && isLabels(row(0), row(1)) ? 1 : 0;
  const column = (j: number): number[] => indices(height - top).map((i) => data[(top + i) * width + j]);

  const headings = [file.attribute(entry, "columns") ?? []].flat().map(String);
  const named = headings.findIndex((heading) => ANGLE_HEADING.test(heading));
  // Where every column is headed by an angle, the views are the columns.
  const headed = headings.findLastIndex((heading) => ANGLE_HEADING.test(heading)) === named ? named : -1;
  const isMargin = (j: number): boolean =>
    j === headed ||
    (LABEL_HEADING.test(headings[j] ?? "") && !LABEL_HEADING.test(headings.at(-2) ?? "")) ||
    (isLarge && isLabels(column(j), column(2)));
  const left = isMargin(0) ? (width > 2 && isMargin(1) ? 2 : 1) : 0;
  const kept = indices(width).filter((j) => j >= left && j !== headed);
  if (top === 0 && kept.length === width) return undefined;

  const angleColumn = headed >= 0 ? headed : indices(left).find((j) => !headings[j] && !isCount(column(j)));
  const guessed = [
    ...(top > 0 ? ["first row is taken for a heading"] : []),
    ...indices(left)
      .filter((j) => j !== headed)
      .map(
        (j) =>
          `${j === 0 ? "first" : "second"} column is taken for ${j === angleColumn ? "the angles" : "an index"}`,
      ),
  ];
  const values = Float64Array.from(
    { length: (height - top) * kept.length },
    (_, at) => data[(top + Math.floor(at / kept.length)) * width + kept[at % kept.length]],
  );
  const items = [memoryItem(entry, { shape: [height - top, kept.length], data: values }, file.name)];
  const stored = angleColumn === undefined ? undefined : Float64Array.from(column(angleColumn));
  const isRadians =
    stored &&
    (/rad/i.test(headings[headed] ?? "") ||
      (looksLikeRadians(stored) && !/deg|°/i.test(headings[headed] ?? "")));
  return {
    convention: "table",
    projections: { entry, from: new OpenedFile(file.name, file.format, { items }) },
    angles: stored && { degrees: isRadians ? stored.map((angle) => angle / RADIANS) : stored },
    geometry: {},
    warnings: guessed.length > 0 ? [`in ${file.name} the ${guessed.join(", and the ")}.`] : [],
  };
};
