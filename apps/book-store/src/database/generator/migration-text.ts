import { StartupError } from 'bookend/platform';
import { type DataSource, Table, type TableColumn } from 'typeorm';
import type { DatabaseKind } from '../engine.js';
import type { SchemaChange } from './schema-changes.js';

type Options = Record<string, unknown>;

/** The `QueryRunner` methods that take a table and a list of constraints, by the list's class. */
const CONSTRAINTS: [RegExp, string][] = [
  [/^(create|drop)Indices$/, 'TableIndex'],
  [/^(create|drop)UniqueConstraints$/, 'TableUnique'],
  [/^(create|drop)CheckConstraints$/, 'TableCheck'],
  [/^(create|drop)ForeignKeys$/, 'TableForeignKey'],
];
/** These name the database that was compared, and the migration must run on any. */
const NOT_PORTABLE = ['@instanceof', 'referencedDatabase', 'referencedSchema'];

const quote = (value: unknown): string => JSON.stringify(value) ?? 'undefined';
const isSet = (value: unknown): boolean => ![undefined, null, false, ''].includes(value as string);

/** Writes the TypeScript of a migration that runs on each of the given kinds of database. */
export class MigrationText {
  /** What its reader should check before it runs. */
  readonly cautions: string[] = [];
  private readonly used = new Set(['Migration']);

  /** Each source is only asked how it would declare the entities' columns. */
  constructor(private readonly sources: ReadonlyMap<DatabaseKind, DataSource>) {}

  of(className: string, changes: SchemaChange[]): string {
    const steps = changes.flatMap((change) => this.steps(change));
    const names = [...this.used].sort();
    const fromTypeOrm = names.filter((name) => name.startsWith('Table'));
    const fromUs = names.filter((name) => !name.startsWith('Table'));
    return `import { ${['type QueryRunner', ...fromTypeOrm].join(', ')} } from 'typeorm';
      import { ${fromUs.join(', ')} } from '../database/migration.js';

      export class ${className} extends Migration {
        async up(runner: QueryRunner): Promise<void> {
          ${steps.map((step) => `await ${step};`).join('\n')}
        }
      }`;
  }

  private steps({ method, args }: SchemaChange): string[] {
    const [table, subject, renamed] = args as [Table, unknown, TableColumn];
    const call = (name: string, ...rest: string[]): string =>
      `runner.${name}(${[quote(table.name), ...rest].join(', ')})`;
    const constraint = CONSTRAINTS.find(([methods]) => methods.test(method))?.[1];
    if (constraint) {
      const list = (subject as object[]).map((each) => this.construct(constraint, literal(each)));
      return [call(method, `[${list.join(', ')}]`)];
    }
    switch (method) {
      case 'createTable':
        return [`runner.createTable(${this.construct('Table', this.table(table))})`];
      case 'dropIndex':
        return [call(method, quote((subject as TableColumn).name))];
      case 'addColumns':
        return (subject as TableColumn[]).map(({ name, isNullable, default: initial }) => {
          if (!isNullable && initial === undefined) {
            this.cautions.push(
              `${table.name}.${name} is not nullable and has no default, so it can only be added to an empty table.`,
            );
          }
          return call('addColumn', this.construct('TableColumn', this.column(table, name)));
        });
      case 'dropColumns':
        return (subject as TableColumn[]).map(({ name }) => {
          this.cautions.push(`It drops ${table.name}.${name}, with all that is stored there.`);
          return call('dropColumn', quote(name));
        });
      case 'renameColumn': {
        const { name } = subject as TableColumn;
        if (name === renamed.name) return [];
        this.cautions.push(`It takes ${table.name}.${renamed.name} for the new name of ${name}.`);
        return [call(method, quote(name), quote(renamed.name))];
      }
      case 'changeColumns':
        this.used.add('changeColumn');
        return (subject as Record<'oldColumn' | 'newColumn', TableColumn>[]).map(
          ({ oldColumn, newColumn }) => {
            const { name } = newColumn;
            if (
              (['type', 'precision', 'scale'] as const).some(
                (key) => (oldColumn[key] ?? '') !== (newColumn[key] ?? ''),
              )
            ) {
              this.cautions.push(
                `It converts ${table.name}.${name} to ${newColumn.type}, which may round its values.`,
              );
            }
            const column = this.construct('TableColumn', this.column(table, name));
            return `changeColumn(runner, ${quote(table.name)}, ${column})`;
          },
        );
      default:
        throw new StartupError(
          `${table.name} needs QueryRunner.${method}, which does not work alike on both databases. Write that migration by hand.`,
        );
    }
  }

  private table(table: Table): string {
    const parts = (['indices', 'uniques', 'checks', 'exclusions'] as const)
      .filter((part) => table[part].length > 0)
      .map((part) => `${part}: [${table[part].map(literal).join(', ')}]`);
    const columns = table.columns.map(({ name }) => this.column(table, name));
    return `{ name: ${quote(table.name)}, ${[`columns: [${columns.join(', ')}]`, ...parts].join(', ')} }`;
  }

  /** Where the databases differ, as in the type of a date, it gives both forms. */
  private column(table: Table, name: string): string {
    const forms = [...this.sources].map(([kind, source]) => {
      const column = Table.create(source.getMetadata(table.name), source.driver).findColumnByName(
        name,
      );
      // SQLite has none of PostgreSQL's collations, and compares by code point anyway.
      const options: Options = Object.fromEntries(settingsOf(column ?? {}));
      if (kind === 'sqlite') delete options.collation;
      return { kind, options };
    });
    const keys = new Set(forms.flatMap(({ options }) => Object.keys(options)));
    const entries = [...keys].map((key) => {
      const values = new Set(forms.map(({ options }) => quote(options[key])));
      if (values.size === 1) return `${key}: ${[...values].join()}`;
      this.used.add('forDatabase');
      const each = forms.map(({ kind, options }) => `${kind}: ${quote(options[key])}`);
      return `${key}: forDatabase(runner, { ${each.join(', ')} })`;
    });
    return `{ ${entries.join(', ')} }`;
  }

  private construct(className: string, options: string): string {
    this.used.add(className);
    return `new ${className}(${options})`;
  }
}

function settingsOf(options: object): [string, unknown][] {
  return Object.entries(options).filter(
    ([key, value]) => isSet(value) && !NOT_PORTABLE.includes(key),
  );
}

function literal(options: object): string {
  return quote(Object.fromEntries(settingsOf(options)));
}
