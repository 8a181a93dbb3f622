import { expect, it } from 'vitest';
import { digest } from '../search/text-keys.js';
import { digestOf, fieldsOf } from './book-fields.js';

const fields = fieldsOf({ title: 'Emma', price: 9.99 });

it('digests a request as the stored receipts have it', () => {
  expect(digestOf(fields)).toBe(
    digest(
      '{"title":"Emma","description":null,"isbn":null,"publisher":null,"language":null,"author":null,"price":9.99,"pages":null}',
    ),
  );
});

it('takes note of a later field only where the request sets it', () => {
  expect(digestOf({ ...fields, subtitle: null } as any)).toBe(digestOf(fields));
  expect(digestOf({ ...fields, subtitle: 'A Novel' } as any)).not.toBe(digestOf(fields));
});
