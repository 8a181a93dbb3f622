import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';

interface Export {
  name: string;
  doc: string;
  /** A module, a decorator or a function, as opposed to a type, a constant or another class. */
  isEntryPoint: boolean;
}

const isExported = (node: ts.Statement) =>
  ts.canHaveModifiers(node) &&
  ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);

function declaredBy(node: ts.Statement, source: string): Export[] {
  const comments = ts.getLeadingCommentRanges(source, node.pos) ?? [];
  const texts = comments.map(({ pos, end }) => source.slice(pos, end));
  const doc = texts.findLast((text) => text.startsWith('/**')) ?? '';
  if (ts.isVariableStatement(node)) {
    return node.declarationList.declarations.map(({ name, type, initializer }) => ({
      name: name.getText(),
      doc,
      isEntryPoint:
        /Decorator\b/.test(type?.getText() ?? '') ||
        (!!initializer && ts.isArrowFunction(initializer)),
    }));
  }
  const name = (node as ts.DeclarationStatement).name?.text ?? '';
  const isModule = ts.isClassDeclaration(node) && name.endsWith('Module');
  return [{ name, doc, isEntryPoint: isModule || ts.isFunctionDeclaration(node) }];
}

/** Only parses: a type checker over every library would take most of a minute. */
function exportsOf(file: string): Export[] {
  const source = readFileSync(file, 'utf8');
  const { statements } = ts.createSourceFile(file, source, ts.ScriptTarget.Latest, true);
  return statements.flatMap((node) => {
    if (!ts.isExportDeclaration(node)) return isExported(node) ? declaredBy(node, source) : [];
    const from = (node.moduleSpecifier as ts.StringLiteral | undefined)?.text;
    // Another package's exports have that package's comments.
    if (from && !from.startsWith('.')) return [];
    const offered = from
      ? exportsOf(join(dirname(file), from.replace(/\.js$/, '.ts')))
      : statements.flatMap((each) => declaredBy(each, source));
    if (!node.exportClause) return offered;
    return (node.exportClause as ts.NamedExports).elements.map(({ name, propertyName = name }) => ({
      doc: '',
      isEntryPoint: false,
      // Of a function's overloads, the first carries the comment.
      ...offered.find((each) => each.name === propertyName.text),
      name: name.text,
    }));
  });
}

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const entries = new Set(JSON.stringify(exports).match(/libs\/[\w/-]+\/index(?=\.js")/g));

describe.each([...entries])('%s.ts', (entry) => {
  const all = exportsOf(join(ROOT, `${entry}.ts`));
  const namesOf = (lacks: (each: Export) => boolean) => all.filter(lacks).map(({ name }) => name);

  test('every export has a doc comment', () => {
    expect(all.length).toBeGreaterThan(0);
    expect(namesOf(({ doc }) => !/\w/.test(doc))).toEqual([]);
  });

  test('every public module, decorator and function has an example', () => {
    const lacksExample = ({ doc }: Export) => !/@internal\b|@example\W+\w/.test(doc);
    expect(namesOf((each) => each.isEntryPoint && lacksExample(each))).toEqual([]);
  });
});
