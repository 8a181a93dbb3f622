import { SaxesParser } from 'saxes';
import { type Limits, rowTooLarge } from '../reading.js';

export interface XmlElement {
  /** Without its namespace prefix. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: XmlElement[];
  text: string;
}

/**
 * The children of the element named `parent`, a group for each block of the document. Only the
 * child being read is held, and nothing after `parent` is read.
 */
export async function* childrenOf(
  parent: string,
  xml: AsyncIterable<string>,
  limits: Limits,
): AsyncGenerator<XmlElement[], void> {
  const parser = new SaxesParser();
  const complete: XmlElement[] = [];
  const open: XmlElement[] = [];
  const state = { isInside: false, isDone: false, lastEnd: 0 };
  const requireWithinLimit = (): void => {
    if (parser.position - state.lastEnd <= limits.maxRowSize) return;
    throw rowTooLarge('A row or a text in the workbook', limits);
  };

  parser.on('opentag', ({ name: qualified, attributes }) => {
    const name = qualified.slice(qualified.indexOf(':') + 1);
    if (state.isInside) {
      const element = { name, attributes, children: [], text: '' };
      open.at(-1)?.children.push(element);
      open.push(element);
    } else state.isInside = name === parent && !state.isDone;
  });
  const addText = (text: string): void => {
    const element = open.at(-1);
    if (element) element.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const element = open.pop();
    if (open.length > 0) return;
    requireWithinLimit();
    state.lastEnd = parser.position;
    if (element) complete.push(element);
    else if (state.isInside) Object.assign(state, { isInside: false, isDone: true });
  });

  for await (const text of xml) {
    parser.write(text);
    yield complete.splice(0);
    if (state.isDone) return;
    requireWithinLimit();
  }
  parser.close();
}

export function childNamed(element: XmlElement, name: string): XmlElement | undefined {
  return element.children.find((child) => child.name === name);
}
