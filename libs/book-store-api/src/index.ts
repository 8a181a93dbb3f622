export { type BookEvent, bookEventSchema, NO_POSITION } from './book-event.js';
export { type BookQuery, MAX_COUNT } from './book-query.js';
export {
  type Book,
  type BookDraft,
  bookDraftSchema,
  type BookPatch,
  bookPatchSchema,
  bookSchema,
} from './book.js';
export { type BookRoutes, bookStoreContract } from './contract.js';
export { text, wholeNumber } from './fields.js';
export type { ImportQuery } from './import-query.js';
export type { ImportReport } from './import-report.js';
