import type { DestinationStream } from 'pino';

/** Control characters, line separators, and the marks that reverse the direction of text. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const FRAME = /^ {4}at /;
/** Fields that the line shows in its own way, or has no need of. */
const UNLISTED = new Set(
  'level time msg service pod context method path ip status milliseconds'.split(' '),
);

/** Escapes as JSON does, so that a caller's text cannot forge a line or drive the terminal. */
function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character < ' '
      ? JSON.stringify(character).slice(1, -1)
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A stack begins with the error's message, whose line breaks may be a caller's. */
function errorLines({ type, message, stack }: Record<string, unknown>): string[] {
  const lines = typeof stack === 'string' ? stack.split('\n') : [];
  const frames = lines.slice(lines.findLastIndex((line) => !FRAME.test(line)) + 1);
  return [`    ${String(type)}: ${String(message)}`, ...frames.map((frame) => `    ${frame}`)];
}

function format({ err, ...entry }: Record<string, unknown>): string {
  const { service, msg = '' } = entry;
  const fields = Object.entries(entry).filter(([name]) => !UNLISTED.has(name));
  const listed = fields.length > 0 ? ` ${JSON.stringify(Object.fromEntries(fields))}` : '';
  const lines = [`[${String(service)}] ${String(msg)}${listed}`];
  if (err) lines.push(...errorLines(err as Record<string, unknown>));
  return `${lines.map(printable).join('\n')}\n`;
}

/** pino-pretty prints fields and stacks as they are, so it is given only the time and the level. */
export async function readableOutput(
  destination?: NodeJS.WritableStream,
): Promise<DestinationStream> {
  const { default: pretty } = await import('pino-pretty');
  return pretty({
    destination,
    sync: true,
    singleLine: true,
    hideObject: true,
    include: 'time,level',
    translateTime: 'SYS:HH:MM:ss',
    customPrettifiers: { time: (time) => `[${printable(time as string)}]` },
    messageFormat: format,
  });
}
