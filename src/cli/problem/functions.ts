// The library's functions that a problem file may name, from the tables of sets and objectives.

import type { FieldKind, Maker, Makers } from "../../core/makers.js";
import { objectiveDefinitions } from "../../objectives/index.js";
import { appliedMakers } from "../../operators/applied.js";
import { setDefinitions } from "../../sets/index.js";
import { linearMakers } from "../../sets/linear.js";

const makersOf = (definitions: Record<string, { makers?: Makers }>): Makers =>
  Object.assign({}, ...Object.values(definitions).map(({ makers }) => makers));

const sets = { ...makersOf(setDefinitions), ...appliedMakers };

/** The functions that an entry may name, by what it stands for. A `set` is what a constraint applies. */
export const MAKERS = {
  constraint: { ...linearMakers, ...sets },
  set: sets,
  objective: { ...makersOf(objectiveDefinitions), ...appliedMakers },
};
export type Role = keyof typeof MAKERS;

export const innerRole = (role: Role): Role => (role === "objective" ? role : "set");

/** A maker's fields, with the question marks read. */
export const fieldsOf = ({ fields = {} }: Maker): { key: string; kind: FieldKind; isRequired: boolean }[] =>
  Object.entries(fields).map(([key, kind]) => ({
    key,
    kind: kind.replace("?", "") as FieldKind,
    isRequired: !kind.endsWith("?"),
  }));

/** The field that may stand alone, with no object around it, as the list of a weighted sum does. */
export const bareField = (maker: Maker): string | undefined =>
  fieldsOf(maker).length === 1 ? maker.first : undefined;
