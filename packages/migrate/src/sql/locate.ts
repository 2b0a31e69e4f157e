// Asks the database itself where a table is. A URL or a module can say one thing and connect to another.
import type { TableLocation, TablePlace } from '../jobs/job-store.js'
import { type Ask, type Dialect, doubleQuote, type PhysicalNames, quoteTable } from './dialect.js'
import { type Sql, sql } from './sql.js'

type Row = Record<'server' | 'dbname' | 'schemaname' | 'filtered', unknown>

const QUERIES: Record<Dialect['name'], (names: PhysicalNames) => Sql> = {
  sqlite: ({ schema = 'main' }) => sql`
    select null as server, file as dbname, name as schemaname, 'no' as filtered
    from pragma_database_list where name = ${schema} collate nocase`,
  mysql: ({ schema = null }) => sql`
    select concat(@@hostname, ':', @@port) as server, coalesce(${schema}, database()) as dbname,
      null as schemaname, 'no' as filtered`,
  // A view reads its tables with its owner's rights, unless it is marked security_invoker. So `reader` follows the
  // role whose policies apply, down through every view. The last condition is PostgreSQL's own rule for a table.
  postgres: (names) => sql`
    with recursive
      me as (select oid from pg_roles where rolname = current_user),
      sources (id, reader) as (
        select cast(to_regclass(${quoteTable(names, doubleQuote)}) as oid), oid from me
        union
        select d.refobjid, case
          when array_to_string(v.reloptions, ',') ~* 'security_invoker=(t|y|on|1)' then (select oid from me)
          else v.relowner end
        from sources
        join pg_class v on v.oid = sources.id and v.relkind = 'v'
        join pg_rewrite r on r.ev_class = v.oid
        join pg_depend d on d.objid = r.oid and d.refobjid <> v.oid
          and d.classid = cast('pg_rewrite' as regclass) and d.refclassid = cast('pg_class' as regclass)
      )
    select concat(coalesce(host(inet_server_addr()), 'local socket'), ':', current_setting('port')) as server,
      cast(current_database() as text) as dbname, cast(nspname as text) as schemaname,
      case when exists (
        select 1 from sources join pg_class t on t.oid = sources.id join pg_roles on pg_roles.oid = reader
        where t.relrowsecurity and not (rolsuper or rolbypassrls)
          and (t.relforcerowsecurity or not pg_has_role(reader, t.relowner, 'usage'))
      ) then 'yes' else 'no' end as filtered
    from pg_class join pg_namespace n on n.oid = relnamespace
    where pg_class.oid = to_regclass(${quoteTable(names, doubleQuote)})`,
}

export async function locateTable(ask: Ask, dialect: Dialect, names: PhysicalNames): Promise<TablePlace> {
  const [row] = await ask<Row>(QUERIES[dialect.name](names))
  const textOf = (value: unknown): string | null => (value ? String(value) : null)
  const location: TableLocation = {
    dialect: dialect.name,
    server: textOf(row?.server),
    database: textOf(row?.dbname),
    schema: textOf(row?.schemaname),
    table: names.table,
  }
  return { location, mayHideRows: row?.filtered === 'yes' }
}
