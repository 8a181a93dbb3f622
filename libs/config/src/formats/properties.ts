import { Properties } from 'properties-file/parser';
import { FormatError, type Setting } from './format.js';

const MALFORMED_ESCAPE = /^(?!\s*[#!]).*(?<!\\)(\\\\)*\\u(?![\da-fA-F]{4})/;

/** Java's `.properties` format. */
export function parseProperties(text: string): Setting[] {
  try {
    return new Properties(text)
      .getProperties()
      .map(({ key, value, startingLineNumber }) => ({ key, value, line: startingLineNumber }));
  } catch {
    // The format's only error. The parser's message quotes the value and gives no line.
    const index = text.split('\n').findIndex((line) => MALFORMED_ESCAPE.test(line));
    throw new FormatError(
      '\\u must be followed by four hex digits; write \\\\ for a backslash, as in C:\\\\users',
      index === -1 ? undefined : index + 1,
    );
  }
}
