import { Auth, skipCSRFCheck } from '@auth/core'
import { CredentialsSignin } from '@auth/core/errors'
import { riffleCredentials, CredentialsSignin as Version4Signin } from 'authjs-riffle'
import { hashSync } from 'bcrypt'
import { RiffleError } from 'riffle-core'
import { createPasswords } from 'riffle-migrate'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { cheapHasher, deferred, expectCode, expectNoSecrets, range } from '../../../test/support/helpers.js'

const ANN = { email: 'ann@example.com', password: 'correct horse battery staple' }
const WRONG = { ...ANN, password: 'wrong' }
const USER = { id: 1, email: ANN.email }
const RECORD = hashSync(ANN.password, 4)
const REQUIRED = { CredentialsSignin, profile: ({ id }) => ({ id }) }

const cheapPasswords = (options = {}) =>
  createPasswords({ hasher: cheapHasher(), maxFailureFloorMs: 0, ...options })

let lookUp: (login: string, password: string) => typeof USER | null

beforeEach(() => {
  // The default counts last as long as the process, by provider id and by function.
  lookUp = (_login, password) => (password === ANN.password ? USER : null)
  delete globalThis[Symbol.for('authjs-riffle.throttles')]
  vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
})
afterEach(() => void vi.restoreAllMocks())

/** Signs in through Auth.js. Resolves to `ok` if it sets a session, or else to the code or error in the URL. */
async function signIn(provider, fields, headers = {}) {
  const request = new Request('http://127.0.0.1/auth/callback/credentials', {
    method: 'POST',
    body: new URLSearchParams(fields),
    headers,
  })
  const config = {
    basePath: '/auth',
    secret: 'for this test',
    trustHost: true,
    skipCSRFCheck,
    logger: { error() {} },
  }
  const response = await Auth(request, { ...config, providers: [provider] })
  if (response.headers.getSetCookie().some((cookie) => cookie.startsWith('authjs.session-token=')))
    return 'ok'
  const { searchParams } = new URL(response.headers.get('location'))
  return searchParams.get('code') ?? searchParams.get('error')
}

async function inTurn(count, attempt) {
  const outcomes = []
  for (const index of range(count)) outcomes.push(await attempt(index))
  return outcomes
}

test('each outcome reaches the client with its code', async () => {
  const failing = (error) => riffleCredentials(() => Promise.reject(error), REQUIRED)
  const provider = riffleCredentials(lookUp, REQUIRED)
  expect(await signIn(provider, ANN)).toBe('ok')
  expect(await signIn(provider, { email: ANN.email })).toBe('missing-password')
  expect(await signIn(failing(new RiffleError('ERR_RIFFLE_OVERLOADED', 'Full.')), ANN)).toBe('overloaded')
  expect(await signIn(failing(new Error('The database is down.')), ANN)).toBe('Configuration')
  expect(await inTurn(10, () => signIn(provider, WRONG))).toEqual(Array(10).fill('credentials'))
  expect(await signIn(provider, ANN)).toBe('throttled')
})

test('a config that is built for each request, and throws on a wrong password, checks 10 of 150 guesses', async () => {
  const passwords = cheapPasswords()
  const verify = vi.spyOn(passwords, 'verify')
  const newProvider = () =>
    riffleCredentials(async (_login, password) => {
      if (!(await passwords.verify(RECORD, password))) throw new Error('Wrong password')
      return USER
    }, REQUIRED)
  const outcomes = await inTurn(150, (index) => signIn(newProvider(), { ...ANN, password: `guess ${index}` }))
  expect(verify).toHaveBeenCalledTimes(10)
  expect(outcomes.slice(10)).toEqual(Array(140).fill('throttled'))
})

test('a function that forgets await signs nobody in with a wrong password, and is throttled', async () => {
  const passwords = cheapPasswords()
  const provider = riffleCredentials(
    (_login, password) => (passwords.verify(RECORD, password) ? USER : null),
    REQUIRED,
  )
  expect(await signIn(provider, ANN)).toBe('ok')
  expect(await inTurn(11, () => signIn(provider, WRONG))).toEqual([
    ...Array(10).fill('credentials'),
    'throttled',
  ])
})

describe('address', () => {
  const from = (list) => ({ 'x-forwarded-for': list })
  const warnings = () => process.emitWarning.mock.calls.map(([, { code }]) => code)

  test('counts the entry that is `proxies` from the end, whatever the client puts before it', async () => {
    const provider = riffleCredentials(lookUp, {
      ...REQUIRED,
      address: { header: 'X-Forwarded-For', proxies: 2 },
    })
    await inTurn(10, (index) =>
      signIn(provider, WRONG, from(`192.0.2.${index}, 198.51.100.1, 203.0.113.${index}`)),
    )
    expect(await signIn(provider, ANN, from('198.51.100.1,203.0.113.99'))).toBe('throttled')
    expect(await signIn(provider, ANN, from('198.51.100.1, 198.51.100.2, 203.0.113.1'))).toBe('ok')
    expect(warnings()).toEqual([])
  })

  test('warns once if the list is too short, and such clients share a count', async () => {
    const provider = riffleCredentials(lookUp, {
      ...REQUIRED,
      address: { header: 'x-forwarded-for', proxies: 2 },
    })
    await inTurn(10, (index) => signIn(provider, WRONG, from(`192.0.2.${index}`)))
    expect(await signIn(provider, ANN)).toBe('throttled')
    expect(warnings()).toEqual(['RIFFLE_AUTHJS_ADDRESS_MISSING'])
  })

  test('warns once if it is not set and a proxy forwards an address', async () => {
    const provider = riffleCredentials(lookUp, REQUIRED)
    await signIn(provider, ANN)
    await signIn(riffleCredentials(lookUp, { ...REQUIRED, address: () => undefined }), ANN, from('192.0.2.1'))
    expect(warnings()).toEqual([])
    await inTurn(2, () => signIn(provider, ANN, from('192.0.2.1')))
    expect(warnings()).toEqual(['RIFFLE_AUTHJS_ADDRESS_UNSET'])
  })

  test.each([
    null,
    {},
    { header: 'a b', proxies: 1 },
    { header: 'a' },
    { header: 'a', proxies: 0 },
    { header: 'a', proxies: 1.5 },
    { header: 'a', proxies: '2' },
    { header: 'a', proxies: 1, hops: 2 },
  ])('refuses %j', (address) =>
    expectCode(() => riffleCredentials(lookUp, { ...REQUIRED, address }), 'INVALID_ARGUMENT'),
  )
})

// test/integration runs the real next-auth 4.
describe('a request in the shape of next-auth 4', () => {
  test("shows no error's text to the client or the log, even with the class of Auth.js 5", async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {})
    const fault = Object.assign(new Error(`Failing row contains\n    at ${RECORD}`), { code: '23502' })
    const provider = riffleCredentials(() => Promise.reject(fault), REQUIRED)
    await expect(provider.authorize(ANN, {})).rejects.toEqual(new Error('Configuration'))
    expect(log).toHaveBeenCalledWith(expect.stringMatching(/23502.*provider\.test\.ts/s))
    expectNoSecrets(log.mock.calls, RECORD)
  })

  test("reaches the app's functions as a Fetch request", async () => {
    const scope = vi.fn()
    const headers = { ':path': '/', host: 'tenant.example.com', via: ['a', 'b'], absent: undefined }
    await riffleCredentials(lookUp, { ...REQUIRED, scope }).authorize(ANN, {
      headers,
      query: { next: '/a b' },
    })
    const [{ request }] = scope.mock.calls[0]
    expect(request.url).toBe('http://tenant.example.com/?next=%2Fa+b')
    expect(Object.fromEntries(request.headers)).toEqual({ host: 'tenant.example.com', via: 'a, b' })
  })

  test('is the only kind that the class for version 4 is accepted with', async () => {
    const provider = riffleCredentials(lookUp, { ...REQUIRED, CredentialsSignin: Version4Signin })
    expect(await provider.authorize(ANN, {})).toEqual({ id: '1' })
    await expectCode(provider.authorize(ANN, new Request('http://127.0.0.1')), 'INVALID_ARGUMENT')
  })
})

test('a right password that profile refuses takes the floor, although a callback has lost the context', async () => {
  const passwords = cheapPasswords({ failureFloorMs: 200, maxFailureFloorMs: 200 })
  const { promise: queried, resolve: query } = deferred()
  // Like a driver's callback, this runs outside the context of the sign-in.
  const isRight = queried.then((password) => passwords.verify(RECORD, password))
  const check = async (_login, password) => {
    query(password)
    return (await isRight) ? USER : null
  }
  const startedAt = performance.now()
  expect(await signIn(riffleCredentials(check, { ...REQUIRED, profile: () => null }), ANN)).toBe(
    'credentials',
  )
  expect(performance.now() - startedAt).toBeGreaterThan(195)
})
