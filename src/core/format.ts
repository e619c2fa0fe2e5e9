/** Six digits, for people to read. */
export const formatNumber = (value: number): string =>
  value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7)
    ? String(Number(value.toPrecision(6)))
    : value.toExponential(3);
