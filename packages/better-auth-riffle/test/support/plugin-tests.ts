import { setTimeout as sleep } from 'node:timers/promises'
import { hashSync } from 'bcrypt'
import { riffle } from 'better-auth-riffle'
import Sqlite from 'better-sqlite3'
import { RiffleError } from 'riffle-core'
import { createPasswords } from 'riffle-migrate'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { cheapHasher } from '../../../../test/support/helpers.js'

const ORIGIN = 'http://127.0.0.1'
const PASSWORD = 'correct horse battery staple'
const [TYPED, FOLDED] = ['forty m² flat', 'forty m2 flat']
const PLAIN = expect.stringMatching(/^\$riffle\$/)
const ROUTES = {
  email: { known: { email: 'ann@example.com' }, unknown: { email: 'bob@example.com' } },
  username: { known: { username: 'ann' }, unknown: { username: 'bob' } },
  'phone-number': { known: { phoneNumber: '+15555550100' }, unknown: { phoneNumber: '+15555550101' } },
}

const bcryptOf = (password) => hashSync(password, 4)

/** A plugin that puts `wrapper(verify, argument)` in the place of `verify`. */
function wrapping(wrapper) {
  const init = ({ password }) => ({
    context: { password: { ...password, verify: (argument) => wrapper(password.verify, argument) } },
  })
  return { id: 'wrapper', init }
}

/** What the plugin must do on every version of better-auth. `library` holds that version's exports. */
export function testPlugin(library) {
  const { betterAuth, getMigrations, createAuthMiddleware, APIError, phoneNumber, username } = library

  /** An app in which Ann has signed up, and then been given a bcrypt record. */
  async function setUp({ before = [], after = [], login = {}, ...more } = {}) {
    const database = new Sqlite(':memory:')
    onTestFinished(() => void database.close())
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    const passwords = createPasswords({ hasher: cheapHasher({ threads: 1 }), maxFailureFloorMs: 0, ...login })
    const options = {
      database,
      baseURL: ORIGIN,
      secret: 'a secret for this test, of 32 characters or more',
      emailAndPassword: { enabled: true },
      plugins: [...before, riffle(passwords), username(), phoneNumber({ sendOTP() {} }), ...after],
      logger: { disabled: true },
      ...more,
    }
    await (await getMigrations(options)).runMigrations()
    const auth = betterAuth(options)
    const post = (path, body, cookie = '') => {
      const headers = { 'content-type': 'application/json', origin: ORIGIN, cookie }
      return auth.handler(
        new Request(`${ORIGIN}/api/auth${path}`, { method: 'POST', headers, body: JSON.stringify(body) }),
      )
    }
    const signedUp = await post('/sign-up/email', { ...ROUTES.email.known, name: 'Ann', password: PASSWORD })
    const cookie = signedUp.headers.getSetCookie()[0].split(';')[0]
    database
      .prepare('update user set username = @username, phoneNumber = @phoneNumber')
      .run({ ...ROUTES.username.known, ...ROUTES['phone-number'].known })
    const record = () => database.prepare('select password from account').pluck().get()
    const setRecord = (text) => database.prepare('update account set password = ?').run(text)
    expect(record()).toEqual(PLAIN)
    setRecord(bcryptOf(PASSWORD))
    return {
      database,
      passwords,
      record,
      setRecord,
      signIn: async (password, route = 'email', who = 'known') =>
        (await post(`/sign-in/${route}`, { ...ROUTES[route][who], password })).status,
      changePassword: async (currentPassword) =>
        (await post('/change-password', { currentPassword, newPassword: 'a changed one' }, cookie)).status,
    }
  }

  describe.each(Object.keys(ROUTES))('sign-in by %s', (route) => {
    test('upgrades the record after a right password only', async () => {
      const { signIn, record } = await setUp()
      const old = record()
      expect([await signIn('wrong', route), record()]).toEqual([401, old])
      expect([await signIn(PASSWORD, route), record()]).toEqual([200, PLAIN])
      expect([await signIn(PASSWORD, route), await signIn('wrong', route)]).toEqual([200, 401])
    })

    test('makes exactly one check and no hash for every kind of refusal', async () => {
      const { database, passwords, signIn, setRecord } = await setUp()
      const [verify, hash] = [vi.spyOn(passwords, 'verify'), vi.spyOn(passwords, 'hash')]
      const refusal = async (who) => {
        verify.mockClear()
        return [await signIn('wrong', route, who), verify.mock.calls.length]
      }
      const refusals = [await refusal('known'), await refusal('unknown')]
      setRecord(null)
      refusals.push(await refusal('known'))
      database.exec('delete from account')
      refusals.push(await refusal('known'))
      expect(refusals).toEqual(Array(4).fill([401, 1]))
      expect(hash).not.toHaveBeenCalled()
    })
  })

  test('an overload is a 503, whether or not the user exists', async () => {
    const { passwords, signIn } = await setUp()
    vi.spyOn(passwords, 'verify').mockRejectedValue(
      new RiffleError('ERR_RIFFLE_OVERLOADED', 'The queue is full.'),
    )
    expect([await signIn(PASSWORD), await signIn(PASSWORD, 'email', 'unknown')]).toEqual([503, 503])
  })

  describe.each(['before', 'after'])('a plugin that wraps verify, listed %s', (place) => {
    test.each([
      ['before the check', async (verify, argument, isLocked) => !isLocked && verify(argument)],
      ['after the check', async (verify, argument, isLocked) => (await verify({ ...argument })) && !isLocked],
    ])('can refuse %s, sees the real record once, and lets the upgrade happen', async (_name, decide) => {
      let isLocked = false
      const wrapper = vi.fn((verify, argument) => decide(verify, argument, isLocked))
      const { signIn, changePassword, record } = await setUp({ [place]: [wrapping(wrapper)] })
      const old = record()
      expect([await signIn('wrong'), await signIn(PASSWORD), record()]).toEqual([401, 200, PLAIN])
      expect(wrapper.mock.calls.map(([, { hash }]) => hash)).toEqual([old, old])
      isLocked = true
      for (const route of Object.keys(ROUTES)) expect(await signIn(PASSWORD, route)).toBe(401)
      expect(await changePassword(PASSWORD)).toBe(400)
    })

    test('can refuse with an error of its own', async () => {
      const { signIn } = await setUp({ [place]: [wrapping(() => Promise.reject(new APIError('FORBIDDEN')))] })
      expect(await signIn(PASSWORD)).toBe(403)
    })

    test('can accept in another way, after it has awaited a wrong password', async () => {
      const wrapper = async (verify, argument) =>
        (await verify(argument).catch(() => false)) || argument.password === 'from LDAP'
      const { signIn, record } = await setUp({ [place]: [wrapping(wrapper)] })
      const old = record()
      expect([await signIn('wrong'), await signIn('from LDAP'), record()]).toEqual([401, 200, old])
    })

    test.each([
      ['the same argument', (verify, argument) => verify(argument)],
      [
        'a changed argument',
        (verify, { hash, password }) => verify({ hash: hash.trim(), password: password.trim() }),
      ],
      ['a catch', (verify, argument) => verify(argument).catch(() => false)],
    ])('lets no wrong password in if it forgets await, with %s', async (_name, call) => {
      const { signIn, changePassword } = await setUp({
        [place]: [wrapping(async (...given) => Boolean(call(...given)))],
      })
      expect(await Promise.all([signIn('wrong'), signIn('wrong too')])).toEqual([401, 401])
      expect([await changePassword('wrong'), await signIn(PASSWORD)]).toEqual([400, 200])
    })
  })

  test.each([
    ['before', (verify, argument) => sleep(5).then(() => verify(argument))],
    ['after', async (verify, argument) => await verify(argument)],
  ])(
    'a plugin that forgets to await another plugin, listed %s, lets no wrong password in',
    async (place, careful) => {
      const plugins = {
        before: [],
        after: [{ ...wrapping(async (verify, argument) => Boolean(verify(argument))), id: 'forgetful' }],
      }
      plugins[place].unshift(wrapping(careful))
      const { signIn } = await setUp(plugins)
      expect([await signIn('wrong'), await signIn(PASSWORD)]).toEqual([401, 200])
    },
  )

  test('a right password that a wrapper refuses takes as long as a wrong one', async () => {
    const refusing = wrapping((verify, argument) => verify(argument).then(() => false))
    const { signIn } = await setUp({
      after: [refusing],
      login: { failureFloorMs: 300, maxFailureFloorMs: 300 },
    })
    const startedAt = performance.now()
    expect(await signIn(PASSWORD)).toBe(401)
    expect(performance.now() - startedAt).toBeGreaterThan(295)
  })

  test('a hook that wraps verify for one request can refuse', async () => {
    const before = createAuthMiddleware(async () => ({
      context: { context: { password: { verify: async () => false } } },
    }))
    expect(await (await setUp({ hooks: { before } })).signIn(PASSWORD)).toBe(401)
  })

  test('an earlier plugin that leaves verify alone is set up only once', async () => {
    const init = vi.fn()
    const { signIn } = await setUp({ before: [{ id: 'other', init }] })
    expect([await signIn(PASSWORD), init.mock.calls.length]).toEqual([200, 1])
  })

  describe('an imported record of text that NFKC changes', () => {
    test('opens with both spellings after its upgrade, also when sign-ins run at once', async () => {
      const { signIn, record, setRecord } = await setUp()
      for (const atOnce of [1, 6]) {
        setRecord(bcryptOf(TYPED))
        expect(await Promise.all(Array.from({ length: atOnce }, () => signIn(TYPED)))).toEqual(
          Array(atOnce).fill(200),
        )
        expect([record(), await signIn(TYPED), await signIn(FOLDED), await signIn('forty m³ flat')]).toEqual([
          PLAIN,
          200,
          200,
          401,
        ])
      }
    })

    test('loses to a password change at the same moment', async () => {
      const { passwords, signIn, record, setRecord } = await setUp()
      const [changed, { hash }] = [bcryptOf('changed'), passwords]
      vi.spyOn(passwords, 'hash').mockImplementation((text) => hash(text).finally(() => setRecord(changed)))
      setRecord(bcryptOf(TYPED))
      await signIn(TYPED)
      expect(record()).toBe(changed)
    })

    test('is not rehashed from a typo that bcrypt ignored', async () => {
      const { signIn, setRecord } = await setUp()
      const long = TYPED.repeat(6)
      setRecord(bcryptOf(long))
      expect([await signIn(`${long} typo`), await signIn(long)]).toEqual([200, 200])
    })

    test('stays as it is with verifyOnly', async () => {
      const { signIn, record, setRecord } = await setUp({ login: { verifyOnly: true } })
      const old = bcryptOf(TYPED)
      setRecord(old)
      expect([await signIn(TYPED), record()]).toEqual([200, old])
    })
  })
}
