import { randomUUID } from 'node:crypto'
import { types } from 'node:util'
import type { Compilable, KyselyPlugin } from 'kysely'
import { withDeadline } from 'riffle-shared'
import type { AnyDatabase, Ask, Dialect } from './dialect.js'
import { type Sql, sql } from './sql.js'

/** The names under which we select a row's own values. One word each, so that no plugin respells them. */
const ALIASES = ['riffleid', 'rifflelogin', 'rifflehash', 'rifflesalt']

/** Longer than mysql2's own limit on connecting, so that its clearer error comes first. */
const FIRST_ANSWER_MS = 12_000

/**
 * Runs before the app's plugins. ParseJSONResultsPlugin would parse a record such as Keycloak's, and the swap
 * needs its exact text, so such text travels past the plugins inside a function.
 */
const hideJsonText: KyselyPlugin = {
  transformQuery: ({ node }) => node,
  async transformResult({ result }) {
    const isJson = (value: unknown): boolean => typeof value === 'string' && /^[{[]/.test(value)
    replaceOwnValues(result.rows, (value) => (isJson(value) ? () => value : value))
    return result
  },
}

/** Runs statements on the app's Kysely instance, and evens out what its driver and plugins do to values. */
export class Connection {
  #hasAnswered: boolean

  constructor(
    private readonly db: AnyDatabase,
    dialect: Dialect,
  ) {
    this.#hasAnswered = dialect.name !== 'mysql'
  }

  readonly ask: Ask = async (statement) => {
    await this.#checkThatItAnswers()
    return this.#run(statement)
  }

  async select<Row>(query: Compilable<Row>, fromPrimary: boolean = false): Promise<Row[]> {
    await this.#checkThatItAnswers()
    const executor = this.db.getExecutor().withPluginAtFront(hideJsonText)
    const compiled = query.compile()
    // This is how kysely-replication's withPrimary() marks a query. Other dialects ignore the mark.
    const node = fromPrimary ? { ...compiled.query, __dialect__: 'primary' } : compiled.query
    const { rows } = await executor.executeQuery<Row>({ ...compiled, query: node })
    replaceOwnValues(rows, (value) => (typeof value === 'function' ? value() : asBytesIfBuffer(value)))
    return rows
  }

  async #run<Row>(statement: Sql): Promise<Row[]> {
    const executor = this.db.withoutPlugins().getExecutor()
    const compiled = executor.compileQuery<Row>(statement.toOperationNode(), { queryId: randomUUID() })
    return (await executor.executeQuery<Row>(compiled)).rows
  }

  /** Kysely waits for ever on a mysql2/promise pool, and keeps the pool private. Only the silence shows. */
  async #checkThatItAnswers(): Promise<void> {
    if (this.#hasAnswered) return
    const message = `The database did not answer in ${FIRST_ANSWER_MS / 1000} s. If Kysely was given a pool from mysql2/promise, it never will: give it that pool's .pool instead.`
    await withDeadline(FIRST_ANSWER_MS, message, () => this.#run(sql`select 1`))
    this.#hasAnswered = true
  }
}

function replaceOwnValues(rows: unknown[], replace: (value: unknown) => unknown): void {
  for (const row of rows as Record<string, unknown>[]) {
    for (const alias of ALIASES) if (row[alias] !== undefined) row[alias] = replace(row[alias])
  }
}

/** libsql gives a BLOB as an ArrayBuffer. */
export function asBytesIfBuffer<Value>(value: Value): Exclude<Value, ArrayBuffer> | Buffer {
  return types.isAnyArrayBuffer(value) ? Buffer.from(value) : (value as Exclude<Value, ArrayBuffer>)
}
