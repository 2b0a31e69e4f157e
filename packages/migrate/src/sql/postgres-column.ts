// How wide a PostgreSQL column is, and the ALTER TABLE that changes that and keeps all else.
import {
  type Ask,
  doubleQuote,
  type PhysicalNames,
  quoteTable,
  type TableShape,
  viewAdvice,
} from './dialect.js'
import { narrowestOf, parseLengthCheck } from './length-check.js'
import { sql } from './sql.js'

interface Column {
  /** The type that is left when all domains are taken away. */
  type: string
  isString: boolean
  isView: boolean
  collation: string | null
  checks: { name: string; text: string }[]
  /** What the column's domains add to the type. The default is null if the column has its own. */
  domain: { notNull: boolean; default: string | null; checks: string[] }
}

const FIXED_WIDTHS: Record<string, number> = { name: 63, '"char"': 1, bytea: Number.POSITIVE_INFINITY }

export async function describeHashColumn(
  ask: Ask,
  names: PhysicalNames,
): Promise<Omit<TableShape, 'idValue'> | undefined> {
  const table = quoteTable(names, doubleQuote)
  const column = await readCatalog(ask, table, names.hash)
  if (!column) return undefined
  const checks = [
    ...column.checks.map(({ text }) => parseLengthCheck(text, names.hash)),
    ...column.domain.checks.map((text) => parseLengthCheck(text, 'VALUE')),
  ]
  return {
    width: narrowestOf(widthOfType(column), checks),
    isBinary: column.type === 'bytea',
    widenTo: (width) =>
      column.isView
        ? viewAdvice(table, width)
        : `ALTER TABLE ${table} ${[...retype(column, names.hash, width), ...recheck(column, names.hash, width)].join(', ')};`,
  }
}

async function readCatalog(ask: Ask, table: string, hash: string): Promise<Column | undefined> {
  const [row] = await ask<{ description: string }>(sql`
    with recursive
      a as (select * from pg_attribute where attrelid = to_regclass(${table}) and attname = ${hash}),
      chain as (
        select atttypid as id, atttypmod as modifier from a
        union all
        select typbasetype, typtypmod from chain join pg_type on pg_type.oid = chain.id where typtype = 'd'
      )
    select 'json' || cast(json_build_object(
      'type', format_type(chain.id, chain.modifier),
      'isString', base.typcategory = 'S',
      'isView', (select relkind in ('v', 'm') from pg_class where oid = a.attrelid),
      'collation', (
        select concat(nullif(quote_ident(nspname), 'pg_catalog') || '.', quote_ident(collname))
        from pg_collation join pg_namespace n on n.oid = collnamespace
        where pg_collation.oid = a.attcollation and collname <> 'default'
      ),
      'checks', (
        select coalesce(json_agg(json_build_object('name', conname, 'text', pg_get_constraintdef(oid))), '[]')
        from pg_constraint where contype = 'c' and conrelid = a.attrelid and a.attnum = any(conkey)
      ),
      'domain', json_build_object(
        'notNull', exists (select 1 from pg_type where oid in (select id from chain) and typnotnull),
        'default', (select typdefault from pg_type where oid = a.atttypid and not a.atthasdef),
        'checks', (
          select coalesce(json_agg(pg_get_constraintdef(oid)), '[]')
          from pg_constraint where contype = 'c' and contypid in (select id from chain)
        )
      )
    ) as text) as description
    from a, chain join pg_type base on base.oid = chain.id and base.typtype <> 'd'
  `)
  // The prefix keeps a driver that parses or renames JSON away from it.
  return row && JSON.parse(row.description.slice('json'.length))
}

function widthOfType({ type, isString }: Column): number {
  const declared = /^character(?: varying)?\((\d+)\)$/.exec(type)?.[1]
  return declared ? Number(declared) : (FIXED_WIDTHS[type] ?? (isString ? Number.POSITIVE_INFINITY : 0))
}

/** A domain may be shared and cannot be widened, so the column leaves it and takes its rules along. */
function retype(column: Column, hash: string, width: number): string[] {
  const { type, collation, domain } = column
  const typeWidth = widthOfType(column)
  const domainChecks = domain.checks.map((text) => parseLengthCheck(text, 'VALUE')?.widenTo(width) ?? text)
  if (typeWidth >= width && domainChecks.join() === domain.checks.join()) return []
  // CHAR becomes VARCHAR, as a wider CHAR would pad the old records and the old code would then refuse them.
  // The values of a type such as JSON may be longer than any width.
  const wider = typeWidth === 0 ? 'text' : typeWidth >= width ? type : `varchar(${width})`
  const name = doubleQuote(hash)
  const onColumn = (check: string): string =>
    check.replace(/'[^']*'|\bVALUE\b/g, (word) => (word === 'VALUE' ? name : word))
  return [
    `ALTER COLUMN ${name} TYPE ${wider}${collation ? ` COLLATE ${collation}` : ''}`,
    ...(domain.notNull ? [`ALTER COLUMN ${name} SET NOT NULL`] : []),
    ...(domain.default === null ? [] : [`ALTER COLUMN ${name} SET DEFAULT ${domain.default}`]),
    ...domainChecks.map((check) => `ADD ${onColumn(check)}`),
  ]
}

function recheck({ checks }: Column, hash: string, width: number): string[] {
  return checks.flatMap(({ name, text }) => {
    const wider = parseLengthCheck(text, hash)?.widenTo(width) ?? text
    const constraint = `CONSTRAINT ${doubleQuote(name)}`
    return wider === text ? [] : [`DROP ${constraint}`, `ADD ${constraint} ${wider}`]
  })
}
