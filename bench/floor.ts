// The limit: bare node:http, answering every request with the same book.
import { createServer } from 'node:http';

const { BOOK = '', SERVER_PORT } = process.env;
const headers = { 'content-type': 'application/json', 'content-length': Buffer.byteLength(BOOK) };

createServer((_request, response) => {
  response.writeHead(200, headers).end(BOOK);
}).listen(Number(SERVER_PORT), '127.0.0.1');
