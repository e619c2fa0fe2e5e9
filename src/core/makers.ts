/**
 * What a field holds. `values` is one number or a list, `list` only a list, and `inner` a set or an objective.
 * `shape` lists the sides of an image, `names` strings, and `terms` those of a weighted sum.
 */
export type FieldKind =
  "number" | "switch" | "values" | "list" | "shape" | "names" | "matrix" | "objective" | "inner" | "terms";

/** How to call a public function, such as `ball`, with fields that come as data, as those of a problem file do. */
export interface Maker {
  make(...args: never[]): object;
  /** A kind that ends in "?" may be left out. */
  fields?: Record<string, FieldKind | `${FieldKind}?`>;
  /** The field that is an argument of its own, before the object of all the others. */
  first?: string;
}

/** Makers, by the names of their functions. */
export type Makers = Record<string, Maker>;
