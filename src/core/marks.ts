/** The runs [from, to) of ones among zeros. */
export function markedRuns(marks: Uint8Array): [number, number][] {
  const runs: [number, number][] = [];
  for (let from = marks.indexOf(1); from >= 0; ) {
    const end = marks.indexOf(0, from);
    runs.push([from, end < 0 ? marks.length : end]);
    from = end < 0 ? -1 : marks.indexOf(1, end);
  }
  return runs;
}
