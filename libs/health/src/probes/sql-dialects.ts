import { type CheckResult, up } from '../check.js';

export interface Dialect {
  /** Gives one row with a `version`. */
  readonly sql: string;
  productOf(version: string): string;
}

export const POSTGRES: Dialect = {
  sql: "SELECT current_setting('server_version') AS version",
  productOf: () => 'PostgreSQL',
};

export const MYSQL: Dialect = {
  sql: 'SELECT version() AS version',
  productOf: (version) => (version.includes('MariaDB') ? 'MariaDB' : 'MySQL'),
};

export const SQLITE: Dialect = {
  // The version alone would not touch the file.
  sql: 'SELECT sqlite_version() AS version, count(*) FROM sqlite_master',
  productOf: () => 'SQLite',
};

/** The version comes without its build details, which name the operating system. */
export function describeServer(dialect: Dialect, rows: unknown): CheckResult {
  const [{ version }] = rows as [{ version: string }];
  return up({ product: dialect.productOf(version), version: version.replace(/[- ].*/, '') });
}
