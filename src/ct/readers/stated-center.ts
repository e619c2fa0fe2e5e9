/** Pixels by which the search for the axis may miss it in good data. */
const TOLERANCE = 2;

/**
 * The reading of a file's axis that is nearest to what the search found. Where the search is sure, and no reading is
 * near, the search wins. `doubts` holds the search's warnings, and is left with those that still apply.
 */
export function chooseCenter(
  readings: readonly number[],
  found: number,
  doubts: string[],
  bin: number,
): number {
  const [nearest] = readings.toSorted((a, b) => Math.abs(a - found) - Math.abs(b - found));
  if (Math.abs(nearest - found) <= TOLERANCE * bin || doubts.length > 0) {
    doubts.splice(0, doubts.length, ...doubts.filter((doubt) => !doubt.includes("--center")));
    return nearest;
  }
  doubts.push(
    `the file puts the axis at ${readings.join(" or ")}, but the data show it at ${found}, which is used. --center overrides both.`,
  );
  return found;
}
