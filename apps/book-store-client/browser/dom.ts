export type Child = Node | string | false | null | undefined;
export type Tone = 'good' | 'warn' | 'bad' | 'info';

/** An element that index.html must have. */
export function find<Found extends Element = HTMLElement>(
  selector: string,
  within: ParentNode = document,
): Found {
  const found = within.querySelector<Found>(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return found;
}

/** Builds an element. A string child becomes a text node, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const built = Object.assign(document.createElement(tag), properties);
  fill(built, ...children);
  return built;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

/** Leaves equal text alone, so that a poll neither ends a selection nor is read out again. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Shows a message, or hides its element when there is none. */
export function setNotice(target: HTMLElement, text = ''): void {
  setText(target, text);
  target.hidden = text === '';
}

/** Fills the panel that stands in for missing content. */
export function showBlank(panel: HTMLElement, title: string, text: string, action?: Child): void {
  fill(panel, element('h2', {}, title), element('p', {}, text), action);
  panel.hidden = false;
}

export function primaryButton(label: string, onclick: () => void): HTMLButtonElement {
  return element('button', { className: 'primary', onclick }, label);
}

let toastTimer: number | undefined;

export function toast(text: string): void {
  const target = find('#toast');
  target.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => target.replaceChildren(), 5000);
}
