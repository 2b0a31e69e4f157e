// The text of the module that init writes. Secrets stay in environment variables, and every name from the database
// goes through quote(), so that it stays a string. No such name is put in a comment.
import { escapeForTerminal } from 'riffle-shared'
import type { Identification } from '../../identify/candidate.js'
import type { LoginDifference } from '../../jobs/job-store.js'
import type { Columns } from '../../sql/table.js'

export type ConnectionSource =
  /** `path` is relative to the module's folder. */
  | { dialect: 'sqlite'; path: string }
  /** `variable` names the environment variable that holds the URL. */
  | { dialect: 'postgres' | 'mysql'; variable: string }

export interface ModulePlan {
  connection: ConnectionSource
  table: string
  columns: Columns
  columnIgnores: LoginDifference[]
  schemes: Identification[]
  /** Our own words, which hold no text from the database. */
  warnings: string[]
  failureFloorMs: number
  /** How the keys in RIFFLE_PEPPERS are written, if there are any. */
  pepperEncoding: 'hex' | 'base64' | undefined
}

const REQUIRED = `function required(name) {
  if (!process.env[name]) throw new Error(\`Set the environment variable \${name}.\`)
  return process.env[name]
}`

const IS_ON = `// A mistyped value must not count as "off", because then logins would start to rewrite records.
function isOn(name) {
  const value = (process.env[name] ?? '').trim().toLowerCase()
  if (['true', '1', 'yes', 'on'].includes(value)) return true
  if (['false', '0', 'no', 'off', ''].includes(value)) return false
  throw new Error(\`\${name} must be true or false.\`)
}`

export function moduleSource(plan: ModulePlan): string {
  const { imports, setup } = connectionSource(plan.connection)
  const schemes = [
    ...plan.schemes.map(({ code }) =>
      code.replaceAll('process.env.LEGACY_PEPPER', `required('LEGACY_PEPPER')`),
    ),
    '...defaultSchemes()',
  ]
  const columns = Object.entries(plan.columns).flatMap(([role, name]) =>
    name ? `${role}: ${quote(name)}` : [],
  )
  const body = [
    ...setup,
    '',
    ...hasherSource(plan.pepperEncoding),
    '',
    'export const users = createMigrator({',
    '  db,',
    `  table: ${quote(plan.table)},`,
    `  columns: { ${columns.join(', ')} },`,
    ...(plan.columnIgnores.length > 0
      ? [
          `  // The login column's "=" ignores these differences, so logins go on ignoring them.`,
          `  columnIgnores: [${plan.columnIgnores.map(quote).join(', ')}],`,
        ]
      : []),
    '  hasher,',
    ...plan.warnings.map((warning) => `  // ${escapeForTerminal(warning)}`),
    '  legacy: [',
    ...schemes.map((code) => `    ${code},`),
    '  ],',
    '  // No failed login answers faster than this, so timing does not show who has an account.',
    `  failureFloorMs: ${plan.failureFloorMs},`,
    '  // While this is on, logins read every format and write nothing.',
    `  verifyOnly: isOn('RIFFLE_VERIFY_ONLY'),`,
    '})',
  ].join('\n')
  const ownImports = [
    ...new Set(['createMigrator', 'defaultSchemes', ...plan.schemes.flatMap((each) => each.imports)]),
  ].sort()
  const header = [
    '// Written by riffle-migrate init. Import it in your app, and give it to the commands with --config.',
    ...imports,
    `import { createHasher } from 'riffle-core'`,
    `import { ${ownImports.join(', ')} } from 'riffle-migrate'`,
  ].join('\n')
  return `${[header, body, ...(body.includes('required(') ? [REQUIRED] : []), IS_ON].join('\n\n')}\n`
}

function connectionSource(connection: ConnectionSource): { imports: string[]; setup: string[] } {
  if (connection.dialect === 'sqlite') {
    return {
      imports: [
        `import { resolve } from 'node:path'`,
        `import Sqlite from 'better-sqlite3'`,
        `import { Kysely, SqliteDialect } from 'kysely'`,
      ],
      setup: [
        `const database = new Sqlite(resolve(import.meta.dirname, ${quote(connection.path)}), { fileMustExist: true })`,
        'export const db = new Kysely({ dialect: new SqliteDialect({ database }) })',
      ],
    }
  }
  const url = `required(${quote(connection.variable)})`
  if (connection.dialect === 'mysql') {
    return {
      imports: [`import { Kysely, MysqlDialect } from 'kysely'`, `import { createPool } from 'mysql2'`],
      setup: [
        `const pool = createPool({ uri: ${url} })`,
        'export const db = new Kysely({ dialect: new MysqlDialect({ pool }) })',
      ],
    }
  }
  return {
    imports: [`import { Kysely, PostgresDialect } from 'kysely'`, `import pg from 'pg'`],
    setup: [
      `const url = ${url}`,
      'const pool = new pg.Pool({ connectionString: url })',
      '// Without these listeners, a dropped connection would end the process.',
      `pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))`,
      'const kysely = new Kysely({ dialect: new PostgresDialect({ pool }) })',
      `// Prisma's URLs name a schema with "?schema=", which pg ignores.`,
      `const schema = new URLSearchParams(url.split('?')[1]).get('schema')`,
      'export const db = schema ? kysely.withSchema(schema) : kysely',
    ],
  }
}

function hasherSource(encoding: ModulePlan['pepperEncoding']): string[] {
  if (!encoding) return ['export const hasher = createHasher()']
  return [
    `const peppers = required('RIFFLE_PEPPERS')`,
    `  .split(',')`,
    `  .map((key) => (key.trim() === 'null' ? null : Buffer.from(key.trim(), '${encoding}')))`,
    'export const hasher = createHasher({ peppers })',
  ]
}

/** A string literal. Control and direction characters become escapes, so the file reads as it runs. */
function quote(text: string): string {
  return `'${escapeForTerminal(text.replace(/['\\]/g, '\\$&'))}'`
}
