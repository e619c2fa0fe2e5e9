// The entries of a problem file. Each is { function: { its fields } }, and makes a set or an objective.

import { isAbsolute, join, resolve } from "node:path";
import { checkKeys, expectOption, type Numbers } from "../../core/checks.js";
import { FejerError, placed } from "../../core/errors.js";
import type { FieldKind, Maker } from "../../core/makers.js";
import { parseNumber } from "../../io/text/decimal.js";
import { checkLabels } from "../../methods/problem.js";
import { defineObjective } from "../../objectives/index.js";
import type { Matrix } from "../../operators/matrix-types.js";
import { defineSet } from "../../sets/index.js";
import { loadMatrix, loadVector } from "../files/input.js";
import { baseWarnings } from "../objectives.js";
import { bareField, fieldsOf, innerRole, MAKERS, type Role } from "./functions.js";

type Fields = Record<string, unknown>;

const isObject = (value: unknown): value is Fields => Object(value) === value && !Array.isArray(value);

/** Begins the message of any refusal with the place. */
export async function at<T>(place: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw placed(place, cause);
  }
}

/** Reads entries. A `place` is the path to one, such as constraints[1].linear. */
export class EntryReader {
  readonly warnings = new Set<string>();
  /** One object for each file, so that its matrix is packed once. */
  private readonly matrices = new Map<string, Matrix>();

  /** `indexBase` is that of entries which give none. */
  constructor(
    private readonly folder: string,
    private readonly indexBase: number | undefined,
  ) {}

  path(spec: string): string {
    return isAbsolute(spec) ? spec : join(this.folder, spec);
  }

  async entry(entry: unknown, role: Role, place: string): Promise<object> {
    const makers = MAKERS[role];
    const labels = role === "constraint" ? ["name", "priority"] : [];
    const names = Object.keys(isObject(entry) ? entry : {}).filter((key) => !labels.includes(key));
    const misplaced = names.find(
      (key) => !Object.hasOwn(makers, key) && Object.hasOwn(MAKERS.objective, key),
    );
    if (misplaced)
      throw new FejerError(
        "invalid-option",
        `${place}: ${misplaced} is an objective. To limit it, put it in a levelSet.`,
      );
    checkKeys(entry, [...Object.keys(makers), ...labels], place);
    if (names.length !== 1) {
      const given = names.length > 0 ? `names ${names.join(" and ")}` : "names none";
      throw new FejerError(
        "invalid-option",
        `${place} must name one of ${Object.keys(makers).join(", ")}, but ${given}`,
      );
    }
    const { [names[0]]: fields, ...own } = entry as Fields;
    checkLabels(own, `${place}.`);
    const made = await this.call(makers[names[0]], fields, role, `${place}.${names[0]}`);
    // With a priority, even the default one, results list the constraints.
    return role === "constraint" ? { ...made, priority: 0, ...own } : made;
  }

  /** A number, a list of numbers, or a file of them. JSON has no infinity, so that is "inf". */
  async values(value: unknown, place: string): Promise<unknown> {
    const parsed = (each: unknown): unknown =>
      typeof each === "string" ? (parseNumber(each.trim()) ?? each) : each;
    if (Array.isArray(value)) return value.map(parsed);
    if (typeof value === "string" && parsed(value) === value)
      return at(place, () => loadVector(this.path(value)));
    expectOption(typeof parsed(value) === "number", place, "a number, a list of numbers or a file", value);
    return parsed(value);
  }

  private async call(maker: Maker, value: unknown, role: Role, place: string): Promise<object> {
    const [bare, fields] = [bareField(maker), fieldsOf(maker)];
    const given = (bare && !isObject(value) ? { [bare]: value } : value) as Fields;
    if (fields.length > 0 || !isObject(given))
      checkKeys(
        given,
        fields.map(({ key }) => key),
        place,
      );
    const read: Fields = fields.length > 0 ? {} : given;
    for (const { key, kind, isRequired } of fields) {
      if (given[key] !== undefined)
        read[key] = await this.field(kind, given[key], role, given === value ? `${place}.${key}` : place);
      else if (isRequired) throw new FejerError("invalid-option", `${place} needs "${key}"`);
    }
    if (read.indices !== undefined) read.indexBase ??= this.indexBase;
    if (typeof given.indices === "string" && read.indexBase === undefined)
      for (const warning of baseWarnings(
        given.indices,
        read.indices as Numbers,
        "a problem file",
        '"indexBase": 1',
      ))
        this.warnings.add(warning);
    const { [maker.first ?? ""]: first, ...rest } = read;
    const options = fields.length > 0 || Object.keys(rest).length > 0 ? [rest] : [];
    return at(place, () => {
      const made = maker.make(...((maker.first ? [first, ...options] : options) as never[]));
      // Parts whose sizes do not fit each other are refused here, where their place is known.
      const definition = role === "objective" ? defineObjective(made as never) : defineSet(made as never);
      definition?.unknowns?.(made as never);
      return made;
    });
  }

  private async field(kind: FieldKind, value: unknown, role: Role, place: string): Promise<unknown> {
    if (kind === "values" || kind === "list") return this.values(value, place);
    if (kind === "objective") return this.entry(value, kind, place);
    if (kind === "inner") return this.entry(value, innerRole(role), place);
    if (kind === "matrix" && typeof value === "string")
      return at(place, () => this.matrix(resolve(this.folder, value), value));
    if (kind !== "terms" || !Array.isArray(value)) return value;
    const terms = [];
    for (const [i, term] of value.entries()) {
      checkKeys(term, ["objective", "weight"], `${place}[${i}]`);
      terms.push({
        ...term,
        objective: await this.entry(term.objective, "objective", `${place}[${i}].objective`),
      });
    }
    return terms;
  }

  private async matrix(key: string, spec: string): Promise<Matrix> {
    const matrix = this.matrices.get(key) ?? (await loadMatrix(this.path(spec)));
    this.matrices.set(key, matrix);
    return matrix;
  }
}
