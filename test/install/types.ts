import { expect } from 'vitest'
import { repositoryTool } from './app-folder.js'

export const RESOLUTIONS = [
  { name: 'node16', module: 'node16', files: ['use.mts', 'use.cts'] },
  { name: 'bundler', module: 'preserve', files: ['use.mts'] },
]

export const KYSELY_APP = `
  import type { Kysely } from 'kysely'
  import passport from 'passport'
  import { RiffleStrategy } from 'passport-riffle'
  import { createHasher } from 'riffle-core'
  import { genGraph } from 'riffle-core/graph'
  import { createMigrator } from 'riffle-migrate'
  declare const db: Kysely<{ users: { id: number; email: string; hash: string } }>
  const columns = { id: 'id', login: 'email', hash: 'hash' } as const
  const users = createMigrator({ db, table: 'users', columns, hasher: createHasher() })
  passport.use(new RiffleStrategy(users, { allowUser: (user) => user.id > 0 }))
  // @ts-expect-error
  createMigrator({ db, table: 'user', columns })
  // @ts-expect-error
  genGraph()`

/** Type-checks the code and, as skipLibCheck is off, our declarations too. */
export async function expectTypes(app, { name, module, files }, code, tsc = repositoryTool('tsc')) {
  for (const file of files) app.write(file, code)
  const flags = `--noEmit --strict --types node --module ${module} --moduleResolution ${name}`
  expect(await app.shell(`${tsc} ${flags} ${files.join(' ')}`)).toBe('')
}
