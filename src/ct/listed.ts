const MOST_LISTED = 12;

/** The first few of some items, for a message. */
export const listed = (items: readonly (number | string)[]): string =>
  `${items.slice(0, MOST_LISTED).join(", ")}${items.length > MOST_LISTED ? ", …" : ""}`;
