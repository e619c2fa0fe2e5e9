/** Why fejer refused. Codes are stable; messages may improve. */
export type FejerErrorCode =
  | "size-mismatch"
  | "invalid-value"
  | "index-out-of-range"
  | "empty-interval"
  | "unfit-plan"
  | "invalid-weights"
  | "unknown-option"
  | "invalid-option"
  | "too-large"
  | "diverged"
  | "invalid-file"
  | "unreadable"
  | "unwritable"
  | "invalid-checkpoint"
  | "unsupported"
  | "worker-failed"
  | "disposed";

/** Every refusal. The message names the input, the place and the remedy. */
export class FejerError extends Error {
  /** Consoles print the class's name, which minifying would change. */
  static override readonly name = "FejerError";
  override readonly name = "FejerError";
  readonly code: FejerErrorCode;

  constructor(code: FejerErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A refusal with the place of its cause in front. Any other error stays as it is. */
export const placed = (place: string, cause: unknown): unknown =>
  cause instanceof FejerError ? new FejerError(cause.code, `${place}: ${cause.message}`, { cause }) : cause;

/** A user's value, short enough for a message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `the BigInt ${value}`;
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Promise) return "a promise (is an await missing?)";
  return "length" in value ? `a list of ${value.length}` : "an object";
}

export function formatBytes(bytes: number): string {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(4))} ${units[power]}`;
}
