import { FejerError, formatBytes } from "../core/errors.js";

/** `place` is a file's name, with its line or entry where there is one. */
export function invalidFile(place: string, problem: string, cause?: unknown): FejerError {
  return new FejerError("invalid-file", `${place}: ${problem}`, cause === undefined ? undefined : { cause });
}

export function unsupported(place: string, problem: string): FejerError {
  return new FejerError("unsupported", `${place}: ${problem}`);
}

export function tooLarge(place: string, bytes: number, remedy: string): FejerError {
  return new FejerError(
    "too-large",
    `${place}: ${formatBytes(bytes)} is too much to hold in memory at once. ${remedy}`,
  );
}

/** A word of a suggested command, quoted where a shell would split or expand it. */
export function shellWord(word: string): string {
  if (/^[\p{L}\p{N}_./:=,+@%-]+$/u.test(word)) return word;
  return /["$`!]|\\(\\|$)/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

export const COMPLEX = "complex numbers are not supported. Save the real and imaginary parts as real arrays.";
export const COPY_AGAIN = "Copy or save the file again.";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
