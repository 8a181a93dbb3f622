import { StartupError } from 'bookend/platform';
import type { Driver, EntityMetadata, ValueTransformer } from 'typeorm';
import type { DatabaseKind, JsonField } from './engine.js';

type Column = EntityMetadata['columns'][number];
type Row = Record<string, unknown>;

/** A transformer of numbers that can also convert in SQL, so that JSON is made without objects. */
export interface SqlTransformer extends ValueTransformer {
  readonly fromInSql: Record<DatabaseKind, (column: string) => string>;
}

/** Both drivers give and take values of these types just as JavaScript and JSON have them. */
const PLAIN_TYPE = /^(text|varchar|character varying|integer|smallint|bigint)$/;

/**
 * Some of an entity's columns, for hand-written SQL. Everything comes from the entity's metadata,
 * so such SQL follows the entity, and rows stay plain objects, which cost far less than entities.
 */
export class RowMapper<Shape extends object> {
  /** `"a", "b"`, for an INSERT. */
  readonly names: string;
  /** A SELECT list that gives each column under its property's name, for `fromRow`. */
  readonly selection: string;
  /** For `Engine.jsonQuery`. Undefined if a column needs a conversion that only `fromRow` can do. */
  readonly jsonFields: JsonField[] | undefined;
  /** On SQLite, and where there are `jsonFields`, SQL for a row as JSON. */
  readonly sqliteJson: string | undefined;
  private readonly columns: Column[];
  private readonly converted: Column[];
  private readonly driver: Driver;

  constructor(entity: EntityMetadata, properties: readonly string[]) {
    this.driver = entity.connection.driver;
    this.columns = properties.map((property) => {
      const column = entity.findColumnWithPropertyName(property);
      if (!column) throw new StartupError(`${entity.name}.${property} needs a @Column decorator.`);
      return column;
    });
    this.converted = this.columns.filter((column) => column.transformer ?? !this.isPlain(column));
    this.names = this.list((name) => name);
    this.selection = this.list((name, { propertyName }) => `${name} AS "${propertyName}"`);
    const kind = this.driver.options.type as DatabaseKind;
    const fields = this.columns.map((column) => this.jsonFieldOf(column, kind));
    this.jsonFields = fields.every((field) => field !== undefined) ? fields : undefined;
    this.sqliteJson =
      kind === 'sqlite' && this.jsonFields ? sqliteJsonOf(this.jsonFields) : undefined;
  }

  /** A piece of SQL for each column, joined by commas. `name` is quoted. */
  list(piece: (name: string, column: Column) => string): string {
    return this.columns.map((column) => piece(`"${column.databaseName}"`, column)).join(', ');
  }

  /** SQLite: the columns' values in `json`, which holds what `toRow` gave. */
  valuesIn(json: string): string {
    return this.list((_name, { databaseName }) => `${json} ->> '$.${databaseName}'`);
  }

  /** SQL for the bytes of a row's text, which its JSON has at least. */
  textSize(): string {
    return this.columns
      .filter((column) => this.isText(column))
      .map(({ databaseName }) => `coalesce(octet_length("${databaseName}"), 0)`)
      .join(' + ');
  }

  /** The values to store, under their columns' names. */
  toRow(shape: Shape): Row {
    const row: Row = {};
    for (const column of this.columns)
      row[column.databaseName] = (shape as Row)[column.propertyName];
    for (const column of this.converted) {
      row[column.databaseName] = this.driver.preparePersistentValue(
        row[column.databaseName],
        column,
      );
    }
    return row;
  }

  /** Converts, in place, a row that `selection` gave. */
  readonly fromRow = (row: Row): Shape => {
    for (const column of this.converted) {
      row[column.propertyName] = this.driver.prepareHydratedValue(row[column.propertyName], column);
    }
    return row as Shape;
  };

  private jsonFieldOf(column: Column, kind: DatabaseKind): JsonField | undefined {
    const { propertyName: name, databaseName, transformer } = column;
    const sql = `"${databaseName}"`;
    if (!this.converted.includes(column)) return { name, sql, isText: this.isText(column) };
    const convert = (transformer as Partial<SqlTransformer> | undefined)?.fromInSql?.[kind];
    return convert && { name, sql: convert(sql), isText: false };
  }

  private isText(column: Column): boolean {
    return /text|char/.test(this.driver.normalizeType(column));
  }

  private isPlain(column: Column): boolean {
    const isEncoded = typeof column.type === 'string' && column.type.startsWith('simple-');
    return !isEncoded && PLAIN_TYPE.test(this.driver.normalizeType(column));
  }
}

/** sqlite3 makes objects three times as slowly as SQLite makes this text. */
export function sqliteJsonOf(fields: readonly JsonField[]): string {
  return `json_object(${fields.map(({ name, sql }) => `'${name}', ${sql}`).join(', ')})`;
}
