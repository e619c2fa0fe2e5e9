/** 10^0 … 10^22, all exact in a double. */
const EXACT_POWERS = Float64Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
/** Up to this power of ten, no step below overflows or loses bits to underflow. */
const MAX_POWER = 250;
/** Digits that always fit a double exactly. */
export const EXACT_DIGITS = 15;

/** 10^k as a sum of two doubles, good to about 105 bits, at 2(k + MAX_POWER). Filled as needed. */
const widePowers = new Float64Array(2 * (2 * MAX_POWER + 1));

function fillWidePower(k: number, at: number): void {
  // A negative power is worked on as the integer 10^k · 2^shift, of 120 bits or so.
  const shift = k < 0 ? Math.ceil(-k * Math.log2(10)) + 120 : 0;
  const scaled = k < 0 ? (1n << BigInt(shift)) / 10n ** BigInt(-k) : 10n ** BigInt(k);
  const high = Number(scaled);
  const scale = Number(1n << BigInt(shift));
  widePowers[at] = high / scale;
  widePowers[at + 1] = Number(scaled - BigInt(high)) / scale;
}

/** The number that four characters spell, the first in the lowest byte of `word`; −1 unless all are digits. */
export function fourDigits(word: number): number {
  // A byte below "0" sets its top bit when "0" is taken off, and one above "9" when 0x46 is added.
  const digits = (word - 0x30303030) | 0;
  if ((digits | (word + 0x46464646)) & 0x80808080) return -1;
  const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >> 16);
}

/** a·b − fl(a·b), exactly, by Dekker's split into halves of 26 bits. */
function productError(a: number, b: number, product: number): number {
  const splitA = 134217729 * a;
  const splitB = 134217729 * b;
  const highA = splitA - (splitA - a);
  const highB = splitB - (splitB - b);
  const lowA = a - highA;
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/**
 * The double nearest to (leading · 10^trailingDigits + trailing) · 10^power, or NaN where this quick way
 * cannot be sure of it. Both parts have at most EXACT_DIGITS digits.
 *
 * With few digits and a small power, one exact operation rounds correctly. Otherwise the product is formed
 * in pairs of doubles, to about 100 bits, and is accepted if both ends of its error bound round alike.
 */
export function nearestDouble(
  leading: number,
  trailing: number,
  trailingDigits: number,
  power: number,
): number {
  if (trailingDigits === 0 && power >= -22 && power <= 22) {
    return power < 0 ? leading / EXACT_POWERS[-power] : leading * EXACT_POWERS[power];
  }
  if (trailingDigits > EXACT_DIGITS || power < -MAX_POWER || power > MAX_POWER) return NaN;
  const shifted = leading * EXACT_POWERS[trailingDigits];
  const high = shifted + trailing;
  const low = trailing - (high - shifted) + productError(leading, EXACT_POWERS[trailingDigits], shifted);

  const at = 2 * (power + MAX_POWER);
  if (widePowers[at] === 0) fillWidePower(power, at);
  const product = high * widePowers[at];
  const rest =
    productError(high, widePowers[at], product) + (high * widePowers[at + 1] + low * widePowers[at]);
  const bound = product * 1e-29;
  const nearest = product + (rest + bound);
  return nearest === product + (rest - bound) ? nearest : NaN;
}

/**
 * A number as programs spell it, correctly rounded; undefined if it is none. Beyond the usual forms: Inf,
 * NaN, Fortran's 1D-3 and 1.5-100, the 1.#INF of old Windows programs, a typographic minus, and
 * full-width digits.
 */
export function parseNumber(text: string): number | undefined {
  if (/^[+-]?\d+(\.\d*)?([eE][+-]?\d+)?$/.test(text)) return Number(text);
  const plain = text.replaceAll("\u2212", "-").replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize("NFKC"));
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i.test(plain)) return Number(plain.replace(/d/i, "e"));
  if (/^[+-]?\d*\.\d+[+-]\d{3}$/.test(plain)) return Number(`${plain.slice(0, -4)}e${plain.slice(-4)}`);
  if (/^[+-]?(inf|infinity|∞|1\.#inf0*)$/i.test(plain)) return plain.startsWith("-") ? -Infinity : Infinity;
  return /^[+-]?(nan(\(\w*\))?|1\.#(qnan|ind)0*)$/i.test(plain) ? NaN : undefined;
}

/** The shortest text that reads back as the same double, in C and Python too. */
export function formatNumber(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? "-0" : String(value);
  return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
}
