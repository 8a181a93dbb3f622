import { IsInt, IsNotEmpty, IsNumber, IsOptional, IsString, Max, Min } from 'class-validator';
import { Column, type DataSourceOptions, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') title!: string;
  @Column('text', { nullable: true }) description!: string | null;
  @Column('text', { nullable: true }) isbn!: string | null;
  @Column('text', { nullable: true }) publisher!: string | null;
  @Column('text', { nullable: true }) language!: string | null;
  @Column('text', { nullable: true }) author!: string | null;
  @Column('double precision', { nullable: true }) price!: number | null;
  @Column('integer', { nullable: true }) pages!: number | null;
}

export class CreateBookDto {
  @IsString() @IsNotEmpty() title!: string;
  @IsOptional() @IsString() description?: string;
  @IsOptional() @IsString() isbn?: string;
  @IsOptional() @IsString() publisher?: string;
  @IsOptional() @IsString() language?: string;
  @IsOptional() @IsString() author?: string;
  @IsOptional() @IsNumber() @Min(0) price?: number;
  @IsOptional() @IsInt() @Min(0) pages?: number;
}

export class PageDto {
  @IsInt() @Min(1) @Max(1000) limit: number = 100;
  @IsInt() @Min(0) after: number = 0;
}

/** SQLite in WAL mode with its default, full sync: the durability that book-store has. */
export function dataSourceOptions(url: string): DataSourceOptions {
  const schema = { entities: [Book], synchronize: true };
  return url.startsWith('sqlite:')
    ? { ...schema, type: 'sqlite', database: url.slice('sqlite:'.length), enableWAL: true }
    : { ...schema, type: 'postgres', url };
}
