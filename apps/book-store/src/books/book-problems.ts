import { Problem } from 'bookend/platform';

export function noSuchBook(id: number): Problem {
  return new Problem(404, `There is no book with id ${id}.`);
}

export function isbnTaken(holderId: number): Problem {
  const message = `belongs to book ${holderId}`;
  return new Problem(409, `The isbn ${message}. Change that book, or give another ISBN.`, {
    errors: [{ field: 'isbn', message }],
  });
}

export function bookInUse(id: number): Problem {
  return new Problem(409, `Other records refer to book ${id}. Remove those first.`);
}

export function bookChanged(id: number): Problem {
  const detail = `Book ${id} does not have the ETag in If-Match. Read it again, then repeat the change.`;
  return new Problem(412, detail);
}

export function keyReused(): Problem {
  return new Problem(422, 'This Idempotency-Key was used for a different book. Send a new key.');
}

export function invalidField(field: string, message: string): Problem {
  return new Problem(400, `${field} ${message}.`, { errors: [{ field, message }] });
}
