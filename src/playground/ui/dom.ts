// Builds elements. Strings always become text, never markup.

type Child = Node | string;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> & { role?: string } = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const { role, ariaLabel, ...rest } = properties;
  const element = Object.assign(document.createElement(tag), rest);
  if (role) element.setAttribute("role", role);
  if (ariaLabel) element.setAttribute("aria-label", ariaLabel);
  element.append(...children);
  return element;
}

export function setAttributes<Target extends Element>(
  target: Target,
  values: Record<string, string | number>,
): Target {
  for (const [name, value] of Object.entries(values)) target.setAttribute(name, String(value));
  return target;
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const element = setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  element.append(...children);
  return element;
}

export const find = (selector: string): HTMLElement => document.querySelector(selector) as HTMLElement;

export const button = (text: string, onclick: () => unknown, className = ""): HTMLButtonElement =>
  h("button", { type: "button", className, onclick }, text);

export const card = (title: string, ...children: Child[]): HTMLElement =>
  h("section", { className: "card" }, h("h2", {}, title), ...children);

/** The width from which shell.css puts the settings beside the stage. */
const wide = matchMedia("(min-width: 640px)");

/**
 * Settings beside the stage; on a narrow screen, in a sheet over its lower part. There a change of a setting brings
 * the element of class `effect` into sight.
 */
export function layOut(settings: Child[], stage: Child[]): HTMLElement {
  const details = h(
    "details",
    { className: "settings", open: wide.matches },
    h("summary", {}, "Settings"),
    ...settings,
  );
  const view = h("div", { className: "view" }, details, h("div", { className: "stage" }, ...stage));
  wide.addEventListener("change", () => {
    details.open = wide.matches;
  });
  function showEffect(): void {
    const effect = view.querySelector(".effect");
    if (wide.matches || !details.open || !effect) return;
    const covered = view.querySelector(".pinned")?.clientHeight ?? 0;
    scrollBy(0, effect.getBoundingClientRect().top - covered - 4);
  }
  details.ontoggle = details.oninput = details.onchange = showEffect;
  return view;
}

/** A few paragraphs that explain a view. Words between asterisks are the terms that they define. */
export const explanation = (...paragraphs: string[]): HTMLElement =>
  card(
    "What this shows",
    h(
      "div",
      { className: "about" },
      ...paragraphs.map((text) =>
        h("p", {}, ...text.split("*").map((part, i) => (i % 2 ? h("dfn", {}, part) : part))),
      ),
    ),
  );

/** A place for an error in words. It takes no room while empty. */
export function createAlert(): { element: HTMLElement; show(error?: unknown, ...after: Node[]): void } {
  const element = h("p", { className: "alert", role: "alert" });
  const show = (error: unknown = "", ...after: Node[]): void => {
    element.textContent = error instanceof Error ? error.message : String(error);
    element.append(...after);
  };
  return { element, show };
}

/** So many significant digits, with a true minus sign. */
export function figure(value: number, digits = 3): string {
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "∞" : "−∞";
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e6);
  const text = isPlain
    ? String(Number(value.toPrecision(digits)))
    : value.toExponential(Math.min(digits - 1, 1));
  return text.replaceAll("-", "−");
}

/** Each row's first cell is its heading. */
export function table(headings: string[], rows: Child[][]): HTMLElement {
  const cell = (content: Child, column: number): HTMLElement =>
    column === 0 ? h("th", { scope: "row" }, content) : h("td", {}, content);
  const head = h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text)));
  return h(
    "table",
    {},
    h("thead", {}, head),
    h("tbody", {}, ...rows.map((row) => h("tr", {}, ...row.map(cell)))),
  );
}
