/** About `count` round numbers from low to high: multiples of 1, 2 or 5 times a power of ten, at least `finest` apart. */
export function ticks(low: number, high: number, count: number, finest = 0): number[] {
  const rough = Math.max((high - low) / count, finest);
  if (!(rough > 0 && rough < Infinity)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power * 1.2 >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(14)),
  );
}

export const tickLabel = (value: number): string =>
  value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6)
    ? String(value)
    : value.toExponential().replace("+", "");
