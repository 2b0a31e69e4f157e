// Kysely's `sql` tag in small. Importing the real one would keep this package from loading in an app that has
// no Kysely. These fragments run through the app's own instance, so its plugins and its compiler apply.
import type { AliasedExpression, AliasNode, Expression, OperationNode, RawNode, SqlBool } from 'kysely'
import { hasMethods } from 'riffle-shared'

export class Sql<Type = unknown> implements Expression<Type> {
  constructor(private readonly node: RawNode) {}

  get expressionType(): Type | undefined {
    return undefined
  }

  toOperationNode(): RawNode {
    return this.node
  }

  as<Alias extends string>(alias: Alias): AliasedExpression<Type, Alias> {
    const name = { kind: 'IdentifierNode', name: alias } as const
    const node: AliasNode = { kind: 'AliasNode', node: this.node, alias: name }
    return { expression: this, alias, toOperationNode: () => node }
  }
}

export type Condition = Sql<SqlBool>

/** Each `${part}` is another fragment, a Kysely expression, or else a value to bind. */
export function sql<Type = unknown>(texts: readonly string[], ...parts: unknown[]): Sql<Type> {
  return new Sql({ kind: 'RawNode', sqlFragments: texts, parameters: parts.map(toNode) })
}

/** Only for text that this package wrote or quoted. */
export function rawSql(text: string): Sql {
  return sql([text])
}

export function joinSql(parts: Sql[], separator: string): Sql {
  return sql(['', ...parts.slice(1).map(() => separator), ''], ...parts)
}

function toNode(part: unknown): OperationNode {
  if (hasMethods(part, 'toOperationNode')) return (part as Expression<unknown>).toOperationNode()
  const bound = { kind: 'ValueNode', value: part } as const
  return bound
}
