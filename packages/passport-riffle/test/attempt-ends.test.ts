import { once } from 'node:events'
import { Strategy } from 'passport-riffle'
import { createPasswords } from 'riffle-core'
import { expect, test } from 'vitest'
import { catchWarnings, cheapHasher, deferred, range } from '../../../test/support/helpers.js'
import { appWith } from './support/app.js'

async function appOn(verify) {
  const passwords = createPasswords({ hasher: cheapHasher(), maxFailureFloorMs: 0 })
  const record = await passwords.hash('right')
  const check = (password) => passwords.verify(record, password)
  const { send } = await appWith(
    new Strategy({ passReqToCallback: true }, (...args) => verify(check, ...args)),
  )
  return (password, options = {}, more = {}) =>
    send('/plain', { json: { username: 'ann', password, ...more }, ...options })
}

test.for([
  ['answers the request itself', 'right', 200],
  ['answers the request itself', 'wrong', 429],
  ['does nothing', 'right', 200],
])(
  'after the client has left, a callback that %s ends its attempt (%s password)',
  async ([what, typed, status]) => {
    let arrived = deferred()
    const logIn = await appOn(async (check, req, name, password, done) => {
      if (!req.body.leaves) return done(null, (await check(password)) && { name })
      arrived.resolve()
      await once(req.res, 'close')
      await check(password)
      if (what !== 'does nothing') req.res.sendStatus(403)
    })
    for (const _ of range(10)) {
      const stop = new AbortController()
      const request = logIn(typed, { signal: stop.signal }, { leaves: true }).catch(() => {})
      await arrived.promise
      arrived = deferred()
      stop.abort()
      await request
    }
    // Ten places are taken, so this login waits until one attempt has ended.
    expect((await logIn('right')).status).toBe(status)
  },
)

test('a callback that forgets to await its check lets in only the right password', async () => {
  const warnings = catchWarnings()
  const logIn = await appOn((check, _req, name, password, done) => done(null, check(password) && { name }))
  expect([(await logIn('wrong')).status, (await logIn('right')).status]).toEqual([401, 200])
  expect(warnings().map(({ code }) => code)).toContain('RIFFLE_NOT_AWAITED')
})
