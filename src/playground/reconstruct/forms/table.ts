// Controls for the library's option tables, so that a new flag of the command is a new control of the page.

import { flagOf } from "../../../core/options.js";
import type { ScanOptionDefinition } from "../../../ct/options.js";
import { checkField, choiceField, type Field, numberField, textField } from "../../ui/fields.js";
import type { Flags } from "../types.js";

/** Where the option's own name would not do. */
const LABELS: Record<string, string> = {
  endpoint: "Include STOP",
  center: "Centre",
  centerRow: "Centre row",
  size: "Image width",
  pixel: "Image pixel",
  sourceOrigin: "Source–axis",
  sourceDetector: "Source–detector",
  cone: "Cone beam",
  parallel: "Parallel vectors",
  log: "Intensities",
  rings: "Ring removal",
  bin: "Binning",
  checks: "Skip checks",
  align: "Align views",
  pad: "Padding",
};

export function labelOf(name: string): string {
  const words = flagOf(name).slice(2).replaceAll("-", " ");
  return LABELS[name] ?? words[0].toUpperCase() + words.slice(1);
}

/** A flag in a text, and the name of its option. */
const FLAG = /(?<=^|[ (])--(?:no-)?([a-z]+(?:-[a-z]+)*)/g;

/** The text with each flag replaced, where `replace` gives something for its option. */
export const replaceFlags = (text: string, replace: (name: string) => string | undefined): string =>
  text.replace(
    FLAG,
    (flag, words: string) => replace(words.replace(/-(.)/g, (_, first) => first.toUpperCase())) ?? flag,
  );

function fieldFor(name: string, definition: ScanOptionDefinition): Field<Flags[string]> {
  const { value, choices, fallback, isText, isOnByDefault } = definition;
  const label = labelOf(name);
  const forms = value?.split("|").filter((form) => form !== "FILE") ?? [];
  const isWords = forms.length > 0 && forms.every((form) => /^[a-z]+$/.test(form));
  const words = choices ?? (isWords ? forms : undefined);
  const help = replaceFlags(
    `${definition.help}.${isText && !words ? ` Write ${forms.join(" or ")}.` : ""}${fallback ? ` Default: ${fallback}.` : ""}`,
    (other) => `“${labelOf(other)}”`,
  );
  if (!value) return checkField(label, help, !isOnByDefault);
  if (words)
    return choiceField(label, [[undefined, "default"], ...words.map((word) => [word, word] as const)], help);
  if (isText) return textField(label, forms.join(" or "), help);
  return numberField<string>(label, { ...definition, help }, fallback ? "auto" : "");
}

/** A control for each option but those named, and those that only take a file. */
export const fieldsFor = (
  table: Record<string, ScanOptionDefinition>,
  leftOut: readonly string[] = [],
): Record<string, Field<Flags[string]>> =>
  Object.fromEntries(
    Object.entries(table)
      .filter(([name, { value }]) => value !== "FILE" && !leftOut.includes(name))
      .map(([name, definition]) => [name, fieldFor(name, definition)]),
  );
