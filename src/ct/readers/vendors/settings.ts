// Lines of "key = value" under headings in brackets, as most scanners write their settings.

import { describe } from "../../../core/errors.js";
import { invalidFile } from "../../../io/refusals.js";
import { parseNumber } from "../../../io/text/decimal.js";

/** Case and blanks differ between versions of a scanner's software. */
const keyOf = (text: string): string => text.toLowerCase().replace(/\s+/g, "").replace(/[µμ]/g, "u");

/** A number as a program of any locale writes it. */
export const numberIn = (text: string): number | undefined => {
  const value = parseNumber(text.trim().replace(/^([^.,]*),(?=\d+(e[+-]?\d+)?$)/i, "$1."));
  return Number.isFinite(value) ? value : undefined;
};

export class Section {
  readonly #values = new Map<string, { text: string; line: number }[]>();

  constructor(
    readonly title: string,
    private readonly file: string,
  ) {}

  add(key: string, text: string, line: number): void {
    this.#values.set(keyOf(key), [...(this.#values.get(keyOf(key)) ?? []), { text, line }]);
  }

  text(key: string): string | undefined {
    const [first, ...others] = this.#values.get(keyOf(key)) ?? [];
    const other = others.find(({ text }) => text !== first.text);
    if (other)
      throw invalidFile(
        `${this.file}, line ${other.line}`,
        `${key} has another value on line ${first.line}. Remove one.`,
      );
    return first?.text || undefined;
  }

  number(key: string): number | undefined {
    const text = this.text(key);
    const value = text === undefined ? undefined : numberIn(text.replace(/\s+[;#].*/, ""));
    if (text === undefined || value !== undefined) return value;
    throw this.#refusal(key, "a number");
  }

  /** A length or a count that must be there. */
  positive(key: string): number {
    const value = this.number(key);
    if (value === undefined)
      throw invalidFile(this.file, `[${this.title}] has no ${key}. Check that the file is whole.`);
    if (value > 0) return value;
    throw this.#refusal(key, "above 0");
  }

  #refusal(key: string, wanted: string): Error {
    const [{ text, line }] = this.#values.get(keyOf(key)) ?? [];
    return invalidFile(`${this.file}, line ${line}`, `${key} must be ${wanted}, not ${describe(text)}.`);
  }
}

/** What comes before the first heading is a section without a title. */
export function parseSections(text: string, file: string): Section[] {
  const sections = [new Section("", file)];
  for (const [i, line] of text
    .split("\n")
    .map((each) => each.trim())
    .entries()) {
    const title = /^\[(.*)\]\s*([;#].*)?$/.exec(line)?.[1];
    const at = line.indexOf("=");
    if (title !== undefined) sections.push(new Section(title.trim(), file));
    else if (at > 0 && !/^[;#]/.test(line))
      sections.at(-1)?.add(
        line.slice(0, at),
        line
          .slice(at + 1)
          .trim()
          .replace(/^"(.*)"$/, "$1"),
        i + 1,
      );
  }
  return sections;
}

export const sectionNamed = (sections: readonly Section[], title: string): Section | undefined =>
  sections.find((section) => keyOf(section.title) === keyOf(title));
