import { issuerOf, type StackPorts } from './stack.js';

export function banner(ports: StackPorts, secure: boolean): string {
  const store = `http://localhost:${ports['book-store']}`;
  const client = `http://localhost:${ports['book-store-client']}`;
  const writes = secure
    ? 'Book writes need a token with the role ADMIN.'
    : 'Book writes need no token: this is the dev profile, on loopback. --secure closes them.';
  const create = `curl ${store}/restapi/books -H 'Content-Type: application/json' -d '{"title":"Emma"}'`;
  return `
Bookend is running. Ctrl-C stops it.

  web page           ${client}/
  book-store         ${store}/docs
  book-store-client  ${client}/docs
  prime-checker      http://localhost:${ports['prime-checker']}/prime/7
  dev-issuer         ${issuerOf(ports)}

${writes}

Try:
${secure ? '' : `  ${create}\n`}  curl ${client}/restapi/books
`;
}
