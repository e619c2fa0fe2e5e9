import { describe, FejerError, formatBytes } from "../problem/errors.js";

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

export const COMPLEX = "complex numbers are not supported. Save the real and imaginary parts as real arrays.";
export const COPY_AGAIN = "Copy or save the file again.";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function checkKeys(caller: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new FejerError(
      "invalid-option",
      `${caller} takes { ${known.join(", ")} }, not ${describe(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new FejerError(
    "unknown-option",
    `${caller} has no option "${unknown}". It takes ${known.join(", ")}.`,
  );
}
