import { StartupError } from 'bookend/platform';
import type { Driver, EntityMetadata, ValueTransformer } from 'typeorm';

type Column = EntityMetadata['columns'][number];
type Row = Record<string, unknown>;

/** A transformer that can also convert in SQLite, where JSON is made from its column. */
export interface SqlTransformer extends ValueTransformer {
  sqliteFrom(column: string): string;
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
  /**
   * On SQLite, SQL for a row as JSON: sqlite3 makes objects three times as slowly as SQLite makes
   * text. Undefined on PostgreSQL, and if a column needs a conversion that only `fromRow` can do.
   */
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
    this.sqliteJson = this.driver.options.type === 'sqlite' ? this.jsonInSqlite() : undefined;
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
    const texts = this.columns.filter((column) =>
      /text|char/.test(this.driver.normalizeType(column)),
    );
    return texts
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

  private jsonInSqlite(): string | undefined {
    const transformerOf = ({ transformer }: Column): Partial<SqlTransformer> | undefined =>
      transformer as Partial<SqlTransformer> | undefined;
    if (this.converted.some((column) => !transformerOf(column)?.sqliteFrom)) return undefined;
    return `json_object(${this.list(
      (name, column) =>
        `'${column.propertyName}', ${transformerOf(column)?.sqliteFrom?.(name) ?? name}`,
    )})`;
  }

  private isPlain(column: Column): boolean {
    const isEncoded = typeof column.type === 'string' && column.type.startsWith('simple-');
    return !isEncoded && PLAIN_TYPE.test(this.driver.normalizeType(column));
  }
}
