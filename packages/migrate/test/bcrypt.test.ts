import { pbkdf2Sync } from 'node:crypto'
import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import native from 'bcrypt'
import { createRecords } from 'riffle-core'
import { scramblerOf } from 'riffle-core/internal'
import { createThrottle } from 'riffle-core/throttle'
import {
  argon2idHasher,
  bcrypt as bcryptScheme,
  createMigrator,
  createPasswords,
  defaultSchemes,
} from 'riffle-migrate'
import { createBcrypt } from 'riffle-migrate/bcrypt'
import { describe, expect, test, vi } from 'vitest'
import { ANN, appTable } from '../../../test/support/app-table.js'
import {
  cheapHasher,
  expectCode,
  expectNoSecrets,
  KEY_A,
  KEY_B,
  range,
} from '../../../test/support/helpers.js'
import { runModule } from '../../../test/support/processes.js'
import storedSalts from './fixtures/bcrypt-salts.json'

const BCRYPT = native.hashSync('secret', 4)
const DJANGO = `pbkdf2_sha256$1000$somesalt$${pbkdf2Sync('secret', 'somesalt', 1000, 32, 'sha256').toString('base64')}`
const withHasher = (options) => createBcrypt({ hasher: cheapHasher(options) })
const wrap = (record, hasher, legacy = defaultSchemes()) => createRecords({ hasher, legacy }).wrap(record)

/** Both ways of logging in, each as a promise and synchronously. */
async function expectOpens(bcrypt, record, right = 'secret') {
  for (const password of [right, `not ${right}`]) {
    const answers = [
      await bcrypt.compare(password, record),
      bcrypt.compareSync(password, record),
      (await bcrypt.hash(password, record)) === record,
      bcrypt.hashSync(password, bcrypt.getSalt(record)) === record,
    ]
    expect(answers).toEqual(new Array(4).fill(password === right))
  }
}

describe.for(['wasm', undefined])('with the kernel %s', (kernel) => {
  test('Riffle, bcrypt and wrapped records open in every way, under any pepper of the hasher', async () => {
    const bcrypt = withHasher({ kernel, garlic: 5, peppers: [KEY_B, KEY_A] })
    await expectOpens(bcrypt, BCRYPT)
    for (const peppers of [[], [KEY_A], [KEY_B]]) {
      const hasher = cheapHasher({ peppers })
      await expectOpens(bcrypt, await hasher.hash('secret'))
      await expectOpens(bcrypt, await wrap(BCRYPT, hasher))
    }
  })

  test('a synchronous call starts no thread, gives a record that the threads accept, and keeps the Buffer', async () => {
    const hasher = cheapHasher({ kernel, peppers: [KEY_A] })
    const run = vi.spyOn(scramblerOf(hasher).pool, 'run')
    const password = Buffer.from('secret')
    const record = createBcrypt({ hasher }).hashSync(password, 31)
    expect(run).not.toHaveBeenCalled()
    expect([await hasher.verify(record, password), hasher.needsRehash(record), `${password}`]).toEqual([
      true,
      false,
      'secret',
    ])
  })
})

describe('an app that stores the salt', () => {
  // Never make this fixture again: apps have stored such salts.
  test.for(storedSalts)('still gets $record', ({ password, times, pepperHex, salt, record }) => {
    const bcrypt = withHasher({ peppers: pepperHex ? [Buffer.from(pepperHex, 'hex')] : [] })
    expect(bcrypt.hashSync(password.repeat(times), salt)).toBe(record)
  })

  test('gets the same record after the cost and the pepper have changed', async () => {
    for (const peppers of [[], [KEY_A]]) {
      const before = withHasher({ peppers })
      const salt = await before.genSalt(10)
      const record = await before.hash('secret', salt)
      const former = cheapHasher({ peppers })
      for (const after of [
        withHasher({ garlic: 6, depth: 2, peppers: [KEY_B, ...peppers] }),
        createBcrypt({ hasher: cheapHasher({ peppers: [KEY_B] }), legacy: [former] }),
        createBcrypt({ hasher: former, writeBcrypt: true }),
      ]) {
        expect([await after.hash('secret', salt), after.hashSync('secret', `${salt}  `)]).toEqual([
          record,
          record,
        ])
      }
      expect([before.getSalt(record), salt === before.genSaltSync(10)]).toEqual([salt, false])
    }
  })

  test('gets an error, and no other record, from a salt that its column has cut anywhere', async () => {
    const bcrypt = withHasher({ peppers: [KEY_A] })
    const salt = bcrypt.genSaltSync()
    for (const length of range(salt.length)) {
      await expectCode(() => bcrypt.hashSync('secret', salt.slice(0, length)), 'INVALID_ARGUMENT')
    }
  })

  test('cannot be made to run a cost above the limits', async () => {
    const bcrypt = withHasher()
    const wrapped = await wrap(BCRYPT, cheapHasher())
    const costly = [
      BCRYPT.replace('$04$', '$31$'),
      bcrypt.hashSync('secret').replace('g=4,l=1', 'g=20,l=64'),
      wrapped.replace('cost=4', 'cost=31'),
      wrapped.replace('g=4', 'g=20'),
    ]
    for (const record of costly) {
      await expectCode(bcrypt.hash('secret', record), 'COST_LIMIT')
      await expectCode(() => bcrypt.hashSync('secret', bcrypt.getSalt(record)), 'COST_LIMIT')
    }
    await expectCode(createBcrypt({ writeBcrypt: true }).hash('secret', 17), 'COST_LIMIT')
  })
})

test('a missing pepper is an error in every call, and never a wrong password', async () => {
  const record = withHasher({ peppers: [KEY_A] }).hashSync('secret')
  const bcrypt = withHasher()
  for (const name of ['compare', 'compareSync', 'hash', 'hashSync']) {
    await expectCode(() => bcrypt[name]('secret', record), 'UNKNOWN_PEPPER')
  }
})

test('compare reads the other formats, and compareSync throws for them whatever the password', async () => {
  const hasher = cheapHasher()
  const argon2 = argon2idHasher()
  const bcrypt = createBcrypt({ hasher, legacy: [argon2, ...defaultSchemes()] })
  const wrapped = await wrap(DJANGO, hasher)
  for (const record of [DJANGO, wrapped, await argon2.hash('secret')]) {
    expect(await bcrypt.compare('secret', record)).toBe(true)
    for (const password of ['secret', 'wrong']) {
      expectNoSecrets(
        await expectCode(() => bcrypt.compareSync(password, record), 'NOT_SYNCHRONOUS'),
        record,
        'secret',
      )
    }
  }
  expect(await bcrypt.hash('secret', wrapped)).toBe(wrapped)
  expect(await bcrypt.hash('wrong', wrapped)).not.toBe(wrapped)
})

test(`compareSync never takes a scheme that changes bcrypt's input for plain bcrypt`, async () => {
  const plain = bcryptScheme()
  const own = { ...plain, digest: (password, ...rest) => plain.digest(password.toReversed(), ...rest) }
  for (const scheme of [own, bcryptScheme({ prehash: 'sha256-hex' })]) {
    await expectCode(
      () => createBcrypt({ legacy: [scheme] }).compareSync('secret', BCRYPT),
      'NOT_SYNCHRONOUS',
    )
  }
})

test(`compareSync reads bcrypt with the old app's pepper, wrapped or not`, async () => {
  const [hasher, legacy] = [cheapHasher(), [bcryptScheme({ pepper: 'ret' })]]
  const bcrypt = createBcrypt({ hasher, legacy })
  expect([bcrypt.compareSync('sec', BCRYPT), bcrypt.compareSync('secret', BCRYPT)]).toEqual([true, false])
  await expectOpens(bcrypt, await wrap(BCRYPT, hasher, legacy), 'sec')
})

test('writeBcrypt reads every format, and writes what the old package reads', async () => {
  const hasher = cheapHasher()
  const bcrypt = createBcrypt({ hasher, writeBcrypt: true })
  const written = [await bcrypt.hash('secret', 5), bcrypt.hashSync('secret', await bcrypt.genSalt(5, 'a'))]
  expect(written.map((record) => [record.slice(0, 7), native.compareSync('secret', record)])).toEqual([
    ['$2b$05$', true],
    ['$2a$05$', true],
  ])
  for (const record of [await hasher.hash('secret'), await wrap(BCRYPT, hasher)])
    await expectOpens(bcrypt, record)
})

test('a wrong setting fails at once', async () => {
  for (const options of [
    null,
    { rounds: 10 },
    { writeBcrypt: 'false' },
    { hasher: argon2idHasher() },
    { hasher: null },
    { legacy: [{}] },
    { writeBcrypt: true, legacy: [] },
    { writeBcrypt: true, legacy: [bcryptScheme({ pepper: 'pepper' }), ...defaultSchemes()] },
  ]) {
    await expectCode(() => createBcrypt(options), 'INVALID_ARGUMENT')
  }
})

test('wrap protects a whole table, and the queries and both ways of logging in stay as they are', async () => {
  const { db, recordOf } = await appTable(':memory:')
  const hasher = cheapHasher({ peppers: [KEY_A] })
  const bcrypt = createBcrypt({ hasher })
  const users = createMigrator({
    db,
    hasher,
    table: 'users',
    columns: { id: 'id', login: 'email', hash: 'password_hash' },
  })
  expect(await users.wrap()).toMatchObject({ written: 2, failed: [] })
  for (const record of [await recordOf(1), await recordOf(2)]) {
    expect([record.slice(0, 13), bcrypt.getRounds(record)]).toEqual(['$riffle-wrap$', 4])
    await expectOpens(bcrypt, record, ANN.password)
  }
  expect(bcrypt.getRounds(withHasher({ garlic: 6 }).hashSync('secret', 10))).toBe(6)
})

test('elsewhere, the refusal names maxQueue', async () => {
  const hasher = cheapHasher({ threads: 1, maxQueue: 0 })
  const passwords = createPasswords({ hasher })
  for (const call of [() => hasher.hash('secret'), () => passwords.verify(BCRYPT, 'secret')]) {
    const first = call()
    expect((await expectCode(call, 'OVERLOADED')).message).toContain('maxQueue')
    await first
  }
})

test('a Buffer may be reused as soon as the call has returned', async () => {
  const bcrypt = withHasher({ threads: 1 })
  const password = Buffer.from('secret')
  const calls = [bcrypt.hash(password, 10), bcrypt.hash(password, BCRYPT), bcrypt.compare(password, BCRYPT)]
  password.fill(0)
  const [record, ...others] = await Promise.all(calls)
  expect([bcrypt.compareSync('secret', record), ...others]).toEqual([true, BCRYPT, true])
})

test('a closed hasher refuses the synchronous calls too', async () => {
  const hasher = cheapHasher()
  await hasher.close()
  await expectCode(() => createBcrypt({ hasher }).hashSync('secret'), 'CLOSED')
})

describe('inside a throttled attempt', () => {
  test.for(['compare', 'compareSync'])('a wrong %s counts although the app then throws', async (name) => {
    const bcrypt = withHasher()
    const throttle = createThrottle()
    let checked = 0
    const logIn = async () => {
      checked++
      if (!(await bcrypt[name]('wrong', BCRYPT))) throw new Error('Wrong password')
      return { ok: true }
    }
    for (const _ of range(15))
      await throttle.run({ login: 'ann', address: '192.0.2.1' }, logIn).catch(() => {})
    expect(checked).toBe(10)
  })

  test('a compare without await lets only the right password in, also from the back of the queue', async () => {
    const bcrypt = withHasher({ threads: 1 })
    const verdicts = []
    const attempt = (password) =>
      createThrottle().run({ login: 'ann', address: '192.0.2.1' }, () => {
        const verdict = bcrypt.compare(password, BCRYPT)
        verdicts.push(verdict)
        return { ok: Boolean(verdict) }
      })
    const hashes = range(5).map(() => bcrypt.hash('secret', 10))
    expect(
      await attempt('wrong').then(
        ({ ok }) => ok,
        ({ code }) => code,
      ),
    ).toBe('ERR_RIFFLE_NOT_AWAITED')
    expect(await attempt('secret')).toMatchObject({ ok: true })
    expect(await Promise.all(verdicts)).toEqual([false, true])
    await Promise.all(hashes)
  })
})

test('callbacks come later and once, and work with promisify and with progress', async () => {
  const bcrypt = withHasher()
  const [callback, progress] = [vi.fn(), vi.fn()]
  expect([bcrypt.genSalt('10', callback), bcrypt.compare('secret', BCRYPT, callback, progress)]).toEqual([
    undefined,
    undefined,
  ])
  expect(callback).not.toHaveBeenCalled()
  await vi.waitFor(() =>
    expect(callback.mock.calls).toEqual([
      [expect.any(Error), undefined],
      [undefined, true],
    ]),
  )
  expect(progress.mock.calls).toEqual([[1]])
  expect(await promisify(bcrypt.hash)('secret', BCRYPT)).toBe(BCRYPT)
})

test('in a new process: every import form, the warnings, and an error that a callback throws', async () => {
  const { stdout, stderr } = await runModule(`
    import { createRequire } from 'node:module'
    import bcrypt, { compare, hashSync } from 'riffle-migrate/bcrypt'
    const require = createRequire(import.meta.url)
    const required = require('riffle-migrate/bcrypt')
    const record = hashSync('secret', 10)
    const libraries = Object.keys(require.cache).filter((path) => path.includes('node_modules'))
    console.log(required === bcrypt, required.default === bcrypt, record.slice(0, 17), libraries)
    process.on('warning', ({ code }) => console.log(code))
    process.on('uncaughtException', (error, origin) => console.log(error.message, origin))
    console.log(await compare('secret', 'oauth'), await compare('secret', record))
    console.log(await compare('secret', record.slice(0, 60)))
    await bcrypt.hash('secret', '${BCRYPT}')
    console.log('a whole record is a safe salt')
    await bcrypt.hash('secret', '${BCRYPT.slice(0, 29)}')
    bcrypt.genSalt(() => { throw new Error('mine') })
    if (compare('wrong', record)) await compare('secret', record)`)
  expect(stdout.trim().split('\n')).toEqual([
    'true true $riffle$g=13,l=1$ []',
    'false true',
    'RIFFLE_UNREADABLE_RECORD',
    'false',
    'a whole record is a safe salt',
    'RIFFLE_BCRYPT_SALT',
    'mine uncaughtException',
    'RIFFLE_NOT_AWAITED',
  ])
  expect(stderr).not.toContain('secret')
})

test('a test runner can replace a function of the module', () => {
  const required = createRequire(import.meta.url)('riffle-migrate/bcrypt')
  const spy = vi.spyOn(required, 'compareSync').mockReturnValue(true)
  expect(required.default.compareSync('wrong', BCRYPT)).toBe(true)
  spy.mockRestore()
  expect(required.compareSync('wrong', BCRYPT)).toBe(false)
})
