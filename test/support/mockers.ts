const deepMock = (): unknown =>
  new Proxy(() => {}, {
    get: (_target, key) => (key === 'then' || typeof key === 'symbol' ? undefined : deepMock()),
    apply: () => deepMock(),
  });

function mockOfClass(token: unknown) {
  const names = typeof token === 'function' ? Object.getOwnPropertyNames(token.prototype) : [];
  const methods = names.filter((name) => name !== 'constructor');
  return Object.fromEntries(methods.map((name) => [name, () => undefined]));
}

/** The kinds of function that teams give to `useMocker`, as rows for `it.each`. */
export const mockers: [kind: string, mocker: (token: unknown) => unknown][] = [
  ['an empty object', () => ({})],
  ['a deep mock', deepMock],
  ['a mock generated from the class', mockOfClass],
];
