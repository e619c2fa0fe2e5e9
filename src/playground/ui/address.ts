// Each view's settings live in the address, as in #reconstruct?views=60, so that a reload or a link restores them.

/** Anything that can be written as text, and set from it. */
export interface Setting {
  text: string;
}

const queries = new Map<string, string>();

export function parseAddress(): { view: string; query: string } {
  const [view, ...rest] = location.hash.slice(1).split("?");
  return { view: view || "reconstruct", query: rest.join("?") };
}

/** The query that a view last wrote, if it has been opened. */
export const queryOf = (view: string): string | undefined => queries.get(view);

export function writeAddress(view: string, query: string): void {
  queries.set(view, query);
  const hash = `#${view}${query && `?${query}`}`;
  if (parseAddress().view === view && location.hash !== hash) history.replaceState(null, "", hash);
}

/** Writes the settings that differ from `defaults`. */
export function saveSettings(
  view: string,
  settings: Record<string, Setting>,
  defaults: Record<string, string>,
): void {
  const changed = Object.entries(textsOf(settings)).filter(([name, text]) => text !== defaults[name]);
  writeAddress(view, String(new URLSearchParams(changed)).replaceAll("%3A", ":").replaceAll("%2C", ","));
}

export const textsOf = (settings: Record<string, Setting>): Record<string, string> =>
  Object.fromEntries(Object.entries(settings).map(([name, { text }]) => [name, text]));

/** Names that the settings lack are passed over. */
export function restoreSettings(settings: Record<string, Setting>, query: string): void {
  for (const [name, text] of new URLSearchParams(query))
    if (Object.hasOwn(settings, name)) settings[name].text = text;
}

/** Restores the settings from `query`, and returns the function that writes them to the address. */
export function keepInAddress(view: string, settings: Record<string, Setting>, query: string): () => void {
  const defaults = textsOf(settings);
  restoreSettings(settings, query);
  return () => saveSettings(view, settings, defaults);
}
