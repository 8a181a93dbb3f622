import { Problem } from 'bookend/platform';

const headers = { 'retry-after': '1' };

export function unavailable(cause: unknown): Problem {
  return new Problem(503, 'The database is not answering. Try again shortly.', { headers, cause });
}

export function overloaded(): Problem {
  const detail = 'Too many requests are waiting for the database. Try again shortly.';
  return new Problem(503, detail, { headers });
}

export function contended(): Problem {
  const detail = 'Other writes to the same data kept getting there first. Try again shortly.';
  return new Problem(503, detail, { headers });
}

export function diskFull(cause: unknown): Problem {
  const detail =
    "The database's disk is full or failing. What is stored is safe; free some space, then try again.";
  return new Problem(507, detail, { cause });
}

export function unencodable(cause: unknown): Problem {
  const detail =
    "The text has a character that the database's encoding lacks. Its operator must move it to UTF-8.";
  return new Problem(422, detail, { cause });
}
