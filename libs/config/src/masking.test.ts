import { describe, expect, it } from 'vitest';
import { hideCredentials, maskSetting } from './masking.js';

const JWT = 'eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJhZGEifQ.c2ln';

describe.each([
  'ab/cd',
  'a@b',
  'a#b',
  'a?b',
  'a:b',
  'a b c',
  '12/cd',
  'a@b/c',
  'a@b c',
  'a"b',
  'a%2Fb',
  'a: b',
])('the password %s', (password) => {
  it.each(['postgres', 'https', 'jdbc:mysql'])('is hidden in a %s URL', (scheme) => {
    const url = `${scheme}://app:${password}@db/books`;
    expect(hideCredentials(`No answer from ${url} in 5 s; tell ops@example.com`)).toBe(
      `No answer from ${scheme}://***@db/books in 5 s; tell ops@example.com`,
    );
    expect(maskSetting(url)).toBe(`${scheme}://app:********@db/books`);
  });

  it.each([
    'postgres://db/books?password=%&ssl=true',
    'Server=db;Password=%;Database=books',
    'Password=%;User Id=app',
    'jdbc:sqlserver://db:1433;user=app;password=%',
  ])('is hidden in %s', (form) => {
    expect(hideCredentials(form.replace('%', password))).toBe(form.replace('%', '***'));
    expect(maskSetting(form.replace('%', password))).toBe(form.replace('%', '********'));
  });
});

it.each([
  ['postgres://«app:12?a=b»@db/books and postgres://«app:p@ss?a=b»@db/books'],
  ['password: «hunter2», sent as Bearer «abcdefghijklmnop» once'],
  ['GET /login?password=«abcd» failed'],
  ['redis://«:pw»@cache and amqp://«me@home:pw»@queue:5672'],
  ['https://«ghp_abc»@git.example/books.git'],
  ['postgres://«app:pw»@db/books?user=me@corp&sslpassword=«p@ss»'],
  ['{"url":"postgres://«app:pw»@db","owner":"ada@example.com"}'],
  ['the proxy «ada:pw»@proxy:3128, and «app:pw»@tcp(db)/books'],
  ['jdbc:oracle:thin:scott/«tiger»@//db:1521/books'],
  ["host=db password='«a \\' b»' user=app"],
  ['host=db password = «a&b,c;d» user=app'],
  ['Driver=x;PWD={«a;b}}c»};UID=app'],
  ['AccountName=a;AccountKey=«YWJj+/==»;EndpointSuffix=b'],
  ['PGPASSWORD=«abcd» psql'],
  ['/callback?code=«abc»&state=1&id_token_hint=«a»&code_verifier=«b»'],
  ['/callback#access_token=«abc»&expires_in=60'],
  ['grant_type=refresh_token&refresh_token=«abc»&client_secret=«def»'],
  ['/file?X-Amz-Signature=«abc»&sig=«d»&api-key=«e»&key=«f»&page=2'],
  ['{"password":"«a \\" b»","token": «123»,"user":"ada"}'],
  ['{\\"clientSecret\\":\\"«a b»\\"}'],
  ["{ password: '«a b»', user: 'ada' }"],
  ['Authorization: Bearer «abc», Proxy-Authorization: basic «YTpi»'],
  ['X-Api-Key: «abc»\nCookie: «a=1; b=2»\nHost: db'],
  ['sent Bearer «mF_9.B5f-4.1JqM» and Basic «YWRhOnB3»'],
  [`cannot parse «${JWT}» at all`],
])('hides what is marked in %s', (marked) => {
  const hidden = marked.replace(/«.*?»/g, '***');
  expect(hideCredentials(marked.replace(/[«»]/g, ''))).toBe(hidden);
  expect(hideCredentials(hidden)).toBe(hidden);
});

it.each([
  'http://localhost:8080/users/ada@example.com/books?sort=-price#top',
  'http://book-store:8080/books?author=ada@example.com',
  'http://book-store:8080/@ada',
  'http://[::1]:8080/a@b',
  'postgres://db:5432/books?user=me@corp',
  'https://example.com/@scope/name@1.2.3',
  'at run (file:///app/node_modules/@nestjs/core/router.js:10:5)',
  'http://db:5432 is down, and so is redis://cache: tell ops@example.com',
  'Write to mailto:ada@example.com or git@example.com:shop/books.git',
  'Send a token as Authorization: Bearer <token>.',
  'Bearer realm="books", error="invalid_token"',
  'The Bearer token is missing, and Basic authentication is off',
  'Visual Basic 2010 and Basic JavaScript',
  'Invalid token: expired. Wrong password: try again.',
  'exit code=1, key=title, bypass=true, ?country_code=NO&token_type=x&tokens=5',
  'db.password = ******** (environment)',
])('leaves alone %s', (text) => {
  expect(hideCredentials(text)).toBe(text);
});

it.each([
  ['app:my pw@db', 'app:********@db'],
  ['postgres//app:pw@db', 'postgres//app:********@db'],
  ['postgres://app@db/books', 'postgres://app@db/books'],
  ['https://ghp_abc@git.example', 'https://********@git.example'],
  ['postgres://db/books?password=a b', 'postgres://db/books?password=********'],
  ['http://localhost:8080/users/ada@example.com', 'http://localhost:8080/users/ada@example.com'],
])('shows the setting %s as %s', (value, shown) => {
  expect(maskSetting(value)).toBe(shown);
});

// At this size, a pattern that took quadratic time would outlast the test.
it.each([
  '://',
  'a://a:',
  'a:',
  '@',
  '@a',
  '?a',
  ' ',
  '\\',
  '"',
  'a',
  ';',
  'eyJ',
  'eyJa.',
  '.',
  'password=',
  'password="',
  'pwd={',
  'token:',
  'Bearer ',
  'jdbc:oracle:a:',
  '1',
  '/',
])('gets through 200 kB of %j', (piece) => {
  const filler = piece.repeat(200_000 / piece.length);
  for (const start of ['', 'http://a:1/', 'x://a:b@', '?token=', 'Basic ']) {
    const text = `${start}${filler}\n"}\nredis://a:hunter2@b`;
    expect(hideCredentials(text) + maskSetting(text)).not.toContain('hunter2');
  }
});
