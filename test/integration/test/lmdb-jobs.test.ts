import { open } from 'lmdb'
import { createMigrator } from 'riffle-migrate'
import { onTestFinished } from 'vitest'
import { testJobs } from '../../../packages/migrate/test/support/jobs.js'
import { cheapHasher } from '../../support/helpers.js'
import { scratchFolder } from '../../support/processes.js'

/** Rows are kept by their number, and `user<n>` is the login of row n. */
function storeOn(lmdb) {
  const accountOf = (id, row) => row && { id, user: { id }, record: row.password_hash, salt: row.salt }
  const write = (id, record, isExpected) =>
    lmdb.transaction(() => {
      const row = lmdb.get(id)
      return Boolean(row && isExpected(row.password_hash) && lmdb.put(id, { ...row, password_hash: record }))
    })
  return {
    async findByLogin(login) {
      const id = Number(login.slice('user'.length))
      return accountOf(id, lmdb.get(id))
    },
    swapRecord: (id, previous, next) => write(id, next, (record) => record === previous),
    setRecord: (id, record) => write(id, record, () => true),
    scan: () => lmdb.getRange({ snapshot: false }).map(({ key, value }) => accountOf(key, value)),
  }
}

testJobs(async (rows) => {
  const lmdb = open({ path: scratchFolder() })
  onTestFinished(() => lmdb.close())
  const put = (id, row) => lmdb.put(id, row)
  await Promise.all(rows.map((row, index) => put(index + 1, row)))

  const [store, hasher, events] = [storeOn(lmdb), cheapHasher(), []]
  const migrator = (options = {}) =>
    createMigrator({
      store,
      hasher,
      maxFailureFloorMs: 0,
      onEvent: (event) => events.push(event),
      ...options,
    })
  function afterEachScan(hook) {
    async function* scan() {
      yield* store.scan()
      await hook()
    }
    return migrator({ store: { ...store, scan } })
  }
  const records = async () => Array.from(store.scan(), ({ record }) => record)
  return { users: migrator(), migrator, hasher, events, records, put, afterEachScan }
})
