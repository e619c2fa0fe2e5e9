// The JSON Schema of problem files, from the tables that they are read by. The build writes it to dist.

import type { FieldKind, Maker, Makers } from "../../core/makers.js";
import type { OptionDefinition } from "../../core/options.js";
import { optionTable } from "../../solver/options.js";
import { bareField, fieldsOf, innerRole, MAKERS, type Role } from "./functions.js";

type Schema = Record<string, unknown>;

const ref = (name: string): Schema => ({ $ref: `#/definitions/${name}` });
const listOf = (items: Schema): Schema => ({ type: "array", items, minItems: 1 });
const objectOf = (properties: Record<string, Schema>, required: string[] = []): Schema => ({
  type: "object",
  properties,
  required,
  additionalProperties: false,
});
const mapValues = <T>(
  table: Record<string, T>,
  map: (value: T, key: string) => Schema,
): Record<string, Schema> =>
  Object.fromEntries(Object.entries(table).map(([key, value]) => [key, map(value, key)]));

const [NUMBER, FILE] = [{ type: "number" }, { type: "string" }];
const NUMBERS = listOf({ anyOf: [NUMBER, { enum: ["inf", "-inf"] }] });
const IN_FILE = "a file, relative to this one. FILE:name picks an array in it";
const INDEX_BASE = { enum: [0, 1], description: "What indices count from. MATLAB counts from 1" };

const KINDS: Record<Exclude<FieldKind, "inner">, Schema> = {
  number: NUMBER,
  switch: { type: "boolean" },
  values: {
    anyOf: [NUMBER, NUMBERS, FILE],
    description: `A number, "inf", "-inf", a list of them, or ${IN_FILE}`,
  },
  list: { anyOf: [NUMBERS, FILE], description: `A list of numbers, or ${IN_FILE}` },
  shape: { ...listOf({ type: "integer", minimum: 1 }), maxItems: 3 },
  names: listOf({ type: "string" }),
  matrix: {
    anyOf: [FILE, listOf(listOf(NUMBER)), { type: "object", required: ["format", "shape"] }],
    description: `A list of rows, or ${IN_FILE}`,
  },
  objective: ref("objective"),
  terms: listOf(objectOf({ objective: ref("objective"), weight: { ...NUMBER, minimum: 0 } }, ["objective"])),
};

function callSchema(maker: Maker, role: Role): Schema {
  const [fields, bare] = [fieldsOf(maker), bareField(maker)];
  const properties = Object.fromEntries(
    fields.map(({ key, kind }) => [
      key,
      kind === "inner" ? ref(innerRole(role)) : key === "indexBase" ? INDEX_BASE : KINDS[kind],
    ]),
  );
  const whole = objectOf(
    properties,
    fields.flatMap(({ key, isRequired }) => (isRequired ? [key] : [])),
  );
  return bare ? { anyOf: [properties[bare], whole] } : whole;
}

function entrySchema(makers: Makers, role: Role): Schema {
  const labels = role === "constraint" && {
    name: { type: "string", description: "What results, warnings and reports call it" },
    priority: { ...NUMBER, default: 0, description: "Where constraints conflict, a lower number wins" },
  };
  return {
    ...objectOf({ ...mapValues(makers, (maker) => callSchema(maker, role)), ...labels }),
    oneOf: Object.keys(makers).map((name) => ({ required: [name] })),
  };
}

function optionSchema({ value, choices, help, wanted, fallback, accepts }: OptionDefinition): Schema {
  const others = value?.includes("|") ? ["string", ...(accepts({}) ? ["object"] : [])] : [];
  const form = choices ? { enum: choices } : { type: value ? ["number", ...others] : "boolean" };
  return { ...form, default: fallback, description: `${help}: ${wanted}` };
}

export const problemSchema: Schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "A problem for fejer solve and fejer analyze",
  ...objectOf(
    {
      $schema: FILE,
      constraints: listOf(ref("constraint")),
      objective: ref("objective"),
      x0: KINDS.values,
      indexBase: INDEX_BASE,
      ...mapValues<OptionDefinition>(optionTable, optionSchema),
    },
    ["constraints"],
  ),
  definitions: mapValues(MAKERS, (makers, role) => entrySchema(makers, role as Role)),
};
