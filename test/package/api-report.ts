/** Describes the public surface from the declarations that users get. */
import { join } from 'node:path';
import ts from 'typescript';

const ENTRY_POINTS = {
  chainset: 'index',
  'chainset/web': 'web/index',
  'chainset/format': 'format/index',
  'chainset/otel': 'otel/index',
};

export interface Export {
  entryPoint: string;
  name: string;
  /** The methods and properties of a class or of the `sql` tag. */
  members: string[];
  declarations: string[];
}

export function publicSurface(installed: string): Export[] {
  const files = Object.values(ENTRY_POINTS).map((path) => join(installed, 'dist', `${path}.d.ts`));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, strict: true });
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const isOurs = (node: ts.Node) => node.getSourceFile().fileName.startsWith(installed);
  const print = (node: ts.Node) =>
    printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/\s+/g, ' ')
      .replace(/^(export )?(declare )?/, '');

  function membersOf(symbol: ts.Symbol): ts.Symbol[] {
    const isClass = symbol.flags & ts.SymbolFlags.Class;
    if (!isClass && !(symbol.flags & ts.SymbolFlags.Variable)) return [];
    const type = isClass ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    const instance = type.getConstructSignatures()[0]?.getReturnType() ?? type;
    const members = instance
      .getProperties()
      .filter(({ declarations, name }) => declarations?.some(isOurs) && !/^(__#|#|~)/.test(name));
    return members.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  return Object.keys(ENTRY_POINTS).flatMap((entryPoint, i) => {
    const exported = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(files[i])!)!,
    );
    return exported
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((alias) => {
        const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
        const members = membersOf(symbol);
        const own = symbol.declarations!.map((node) =>
          ts.isClassDeclaration(node) ? print(node).replace(/ \{.*/, '') : print(node),
        );
        return {
          entryPoint,
          name: alias.name,
          members: members.map(({ name }) => name).filter((name) => !name.startsWith('__@')),
          declarations: [
            ...own,
            ...members.flatMap(({ declarations }) => declarations!.map((node) => `  ${print(node)}`)),
          ],
        };
      });
  });
}

export function reportOf(surface: Export[]): string {
  return surface
    .map(({ entryPoint, name, declarations }) => `# ${entryPoint}: ${name}\n${declarations.join('\n')}\n`)
    .join('\n');
}
