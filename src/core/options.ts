// An option's check, flag, default and help text come from one definition in a table.

import { expectOption, isCount } from "./checks.js";
import { FejerError } from "./errors.js";

export interface OptionCheck {
  /** What stands for the value in the help; none for a switch. */
  value?: string;
  /** Completes "it must be …". */
  wanted: string;
  accepts(value: unknown): boolean;
  choices?: readonly string[];
}

export interface OptionDefinition<Group extends string = string> extends OptionCheck {
  /** The heading that it stands under in the help. */
  group: Group;
  help: string;
  /** A default that does not depend on the problem or the method. */
  fallback?: number | string;
  /** What runs did before the option existed, and so what a checkpoint that lacks it stands for. */
  formerly?: number | string;
}

export const real = (value: string, wanted: string, accepts: (number: number) => boolean): OptionCheck => ({
  value,
  wanted,
  accepts: (given) => typeof given === "number" && accepts(given),
});
export const positive = (value: string): OptionCheck =>
  real(value, "a positive number", (x) => x > 0 && x < Infinity);
export const nonnegative = (value: string): OptionCheck =>
  real(value, "a number from 0 up", (x) => x >= 0 && x < Infinity);
export const whole = (value: string, least: number, most = Infinity): OptionCheck =>
  real(
    value,
    `a whole number from ${least} ${most < Infinity ? `to ${most}` : "up"}`,
    (x) => isCount(x, least) && x <= most,
  );
export const choice = (value: string, choices: readonly string[]): OptionCheck => ({
  value,
  choices,
  wanted: `one of ${choices.join(", ")}`,
  accepts: (given) => choices.includes(given as string),
});
export const toggle: OptionCheck = {
  wanted: "true or false",
  accepts: (given) => typeof given === "boolean",
};
export const orElse = (
  check: OptionCheck,
  other: string,
  accepts: (value: unknown) => boolean,
): OptionCheck => ({
  ...check,
  wanted: `${check.wanted}, or ${other}`,
  accepts: (given) => check.accepts(given) || accepts(given),
});

/** Refuses a value that its definition does not accept. Options that the table lacks are passed over. */
export function checkOptions(options: object, table: Record<string, OptionCheck | undefined>): void {
  for (const [name, value] of Object.entries(options)) {
    const check = table[name];
    if (check && value !== undefined) expectOption(check.accepts(value), name, check.wanted, value);
  }
}

export const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** The options among `keys` that are set. */
export const pick = <T extends object>(options: T, keys: readonly string[]): Partial<T> =>
  Object.fromEntries(
    Object.entries(options).filter(([key, value]) => keys.includes(key) && value !== undefined),
  ) as Partial<T>;

/** Refuses the first of `keys` that is set. `reason` completes "… has no effect". */
export function refuseUnused(options: object, keys: readonly string[], reason: string): void {
  const [unused] = Object.keys(pick(options, keys));
  if (unused) throw new FejerError("invalid-option", `${unused} has no effect ${reason}`);
}
