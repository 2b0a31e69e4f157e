import { createMigrator } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { cheapHasher, expectCode, expectNoSecrets, range } from '../../../test/support/helpers.js'
import { BCRYPT, tryLogin } from './support/users-table.js'

/** A class, so that a method called without its `this` fails. */
class MapStore {
  constructor(logins) {
    this.accounts = new Map(logins.map((login, id) => [id, { id, login, record: BCRYPT }]))
  }

  async findByLogin(login) {
    const folded = this.normalizeLogin?.(login) ?? login
    return [...this.scan()]
      .filter((account) => account.login === folded)
      .map((account) => ({ ...account, user: {} }))
  }

  async swapRecord(id, previous, next) {
    return this.accounts.get(id).record === previous && this.setRecord(id, next)
  }

  async setRecord(id, record) {
    return Boolean(Object.assign(this.accounts.get(id), { record }))
  }

  scan() {
    return this.accounts.values()
  }
}

function migratorWith(methods, logins = ['ann', 'bob']) {
  const store = Object.assign(new MapStore(logins), methods)
  const records = () => [...store.accounts.values()].map(({ record }) => record)
  return {
    users: createMigrator({ store, hasher: cheapHasher(), maxFailureFloorMs: 0, onEvent() {} }),
    records,
  }
}

test('the audit says what a store cannot tell', async () => {
  expect(await migratorWith({}).users.audit()).toMatchObject({
    total: 2,
    column: { width: null, fix: null },
    duplicateLogins: { count: 0 },
    notChecked: ['column', 'duplicateLogins'],
  })
})

test('a store can tell its width and its duplicates, and is then never given too long a record', async () => {
  const { users, records } = migratorWith({
    recordWidth: () => 60,
    findDuplicateLogins: async () => ({ count: 2, ids: [0, 1] }),
  })
  expect(await users.audit()).toMatchObject({
    column: { width: 60, fix: expect.stringContaining('255') },
    duplicateLogins: { count: 2, ids: [0, 1] },
    notChecked: [],
  })
  await expectCode(users.wrap(), 'COLUMN_TOO_NARROW')
  await expectCode(users.setPassword(0, 'new'), 'COLUMN_TOO_NARROW')
  expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
  expect(records()).toEqual([BCRYPT, BCRYPT])
})

test('the audit lists logins that the store never finds', async () => {
  const { users } = migratorWith({ normalizeLogin: (login) => login.toLowerCase() }, ['ann', 'Bob'])
  expect((await users.audit()).unreachableLogins).toEqual({ count: 1, ids: [1] })
})

test('without scan, logins work and the jobs say what is missing', async () => {
  const findByLogin = async () => ({ id: 0, user: {}, record: BCRYPT })
  const { users } = migratorWith({ scan: undefined, findByLogin })
  expect(await tryLogin(users, 'ann')).toBe(true)
  for (const job of [users.audit, users.wrap])
    expect((await expectCode(job, 'INVALID_ARGUMENT')).message).toContain('scan')
})

test.for([{ id: 1, password: BCRYPT }, { _id: 1, record: BCRYPT }, null])(
  'a scan of misnamed rows is refused (%#)',
  async (row) => {
    await expectCode(migratorWith({ scan: () => [row] }).users.audit(), 'INVALID_ARGUMENT')
  },
)

test('a scan that fails part-way fails the job', async () => {
  async function* scan() {
    yield { id: 0, record: BCRYPT }
    throw new Error('cursor lost')
  }
  expect((await expectCode(migratorWith({ scan }).users.audit(), 'STORE_FAILED')).message).toContain(
    'cursor lost',
  )
})

test('a scan that heeds the signal is closed, and the job counts as stopped', async () => {
  const stop = new AbortController()
  let isClosed = false
  async function* scan({ signal }) {
    try {
      for (let id = 0; ; id++) {
        if (id === 700) stop.abort()
        signal.throwIfAborted()
        yield { id, record: BCRYPT }
      }
    } finally {
      isClosed = true
    }
  }
  expect(await migratorWith({ scan }).users.wrap({ signal: stop.signal })).toMatchObject({
    aborted: true,
    written: 0,
  })
  expect(isClosed).toBe(true)
})

test('a swap that never matches is a failure, and one that forgets to answer is believed by its row', async () => {
  const never = await migratorWith({ swapRecord: async () => false }).users.wrap()
  expect(never).toMatchObject({
    changedMeanwhile: 0,
    failed: [{ count: 2, message: expect.stringContaining('Check its condition') }],
  })
  async function swapRecord(id, _previous, next) {
    await this.setRecord(id, next)
  }
  expect(await migratorWith({ swapRecord }).users.wrap()).toMatchObject({ written: 2, failed: [] })
})

test('a failed swap is told in words, without the record that its error quotes', async () => {
  async function swapRecord(_id, _previous, next) {
    throw new Error(`update failed: ${next}`, { cause: { code: '42501' } })
  }
  const { failed } = await migratorWith({ swapRecord }).users.wrap()
  expect(failed).toMatchObject([{ count: 2, message: expect.stringContaining('may not update') }])
  expectNoSecrets(failed, '$riffle')
})

test.for([null, {}, { findByLogin() {}, swapRecord() {}, scan: [] }])(
  'a bad store is refused (%#)',
  async (store) => {
    await expectCode(() => createMigrator({ store }), 'INVALID_ARGUMENT')
  },
)

test.for([
  ['gives logins', {}],
  [
    'gives no logins',
    {
      scan() {
        return Array.from(this.accounts.values(), ({ id, record }) => ({ id, record }))
      },
      async findByLogin(login) {
        return [...this.accounts.values()]
          .filter((account) => account.login === login)
          .map((account) => ({ ...account, user: {} }))
      },
    },
  ],
])('a store that silently keeps 60 characters, and whose scan %s, loses no account', async ([, methods]) => {
  const cut = []
  async function setRecord(id, record) {
    if (record.length > 60) cut.push(id)
    return Boolean(Object.assign(this.accounts.get(id), { record: record.slice(0, 60) }))
  }
  const logins = range(100).map((n) => `user${n}`)
  const { users, records } = migratorWith({ ...methods, setRecord }, logins)
  expect((await expectCode(users.wrap(), 'COLUMN_TOO_NARROW')).message).toContain('was put back')
  expect(cut).toHaveLength(1)
  expect(await users.authenticate('user5', 'right')).toMatchObject({ ok: true, upgraded: false })
  await expectCode(users.setPassword(6, 'new'), 'COLUMN_TOO_NARROW')
  expect(records()).toEqual(logins.map(() => BCRYPT))
})

test('a scan that fails does not carry the row that it quotes into our error', async () => {
  function scan() {
    throw new Error(`Cannot decode ${JSON.stringify({ id: 0, record: BCRYPT })}`)
  }
  expectNoSecrets(await expectCode(migratorWith({ scan }).users.audit(), 'STORE_FAILED'), BCRYPT.slice(-20))
})

test.for([
  ['hashes a record again', (record) => cheapHasher().hash(record)],
  ['keeps NULL in place of a record that is too long', () => null],
])('a store that %s stops wrap after one row, and fails setPassword', async ([, keep]) => {
  async function setRecord(id, record) {
    return Boolean(Object.assign(this.accounts.get(id), { record: await keep(record) }))
  }
  const { users, records } = migratorWith({ setRecord }, range(20).map(String))
  await expectCode(users.wrap(), 'STORE_FAILED')
  expect(records().filter((record) => record === BCRYPT)).toHaveLength(19)
  await expectCode(users.setPassword(19, 'new'), 'STORE_FAILED')
})
