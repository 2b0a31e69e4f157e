import express5 from 'express'
import express4 from 'express4'
import { Passport } from 'passport'
import { describe, expect, test } from 'vitest'
import { freshCopy } from '../../../test/support/fresh-copy.js'
import { createClient, serve } from '../../../test/support/http.js'

const FORWARDED = { 'x-forwarded-for': '203.0.113.7' }

describe.for([
  [4, express4],
  [5, express5],
])('on Express %d', ([, express]) => {
  async function appWith(trustProxy, options = {}, middleware = []) {
    const { Strategy, warnings } = freshCopy('passport-riffle')
    const passport = new Passport().use(new Strategy(options, (_login, _password, done) => done(null, {})))
    const logIn = passport.authenticate('local', { session: false })
    const app = express().set('trust proxy', trustProxy)
    const send = createClient(
      await serve(app.post('/', express.json(), middleware, logIn, (_req, res) => res.end())),
    )
    const statusWith = async (headers) =>
      (await send('/', { json: { username: 'ann', password: 'right' }, headers })).status
    return { statusWith, warnings }
  }

  test.for([
    [false, {}, []],
    [false, FORWARDED, ['RIFFLE_TRUST_PROXY_UNSET']],
    [false, { forwarded: 'for=203.0.113.7' }, ['RIFFLE_TRUST_PROXY_UNSET']],
    ['192.0.2.9', FORWARDED, ['RIFFLE_TRUST_PROXY_UNSET']],
    [true, {}, ['RIFFLE_TRUST_PROXY_ALL']],
    [true, FORWARDED, ['RIFFLE_TRUST_PROXY_ALL']],
    [1, FORWARDED, []],
    [1, { 'x-forwarded-for': '192.0.2.66, 127.0.0.1' }, []],
    ['loopback', FORWARDED, []],
  ])('trust proxy %j with the headers %j warns of %j, once', async ([trustProxy, headers, codes]) => {
    const { statusWith, warnings } = await appWith(trustProxy)
    expect([await statusWith(headers), await statusWith(headers)]).toEqual([200, 200])
    expect(warnings.map(({ code }) => code)).toEqual(codes)
  })

  test('an app that sets req.ip itself, or has no throttle, gets no warning', async () => {
    const setIp = (req, _res, next) => next(void Object.defineProperty(req, 'ip', { value: '203.0.113.7' }))
    for (const args of [
      [false, {}, [setIp]],
      [true, { throttle: false }],
    ]) {
      const { statusWith, warnings } = await appWith(...args)
      expect([await statusWith(FORWARDED), warnings]).toEqual([200, []])
    }
  })

  test.for([false, true, 1])(
    'with trust proxy %j, forged headers break no login and reach no warning',
    async (trust) => {
      const { statusWith, warnings } = await appWith(trust)
      for (const value of [
        '',
        ',',
        '[::1',
        '[::1%forged]:1',
        'forged\u00ff',
        'forged,'.repeat(1000),
        `a${' '.repeat(7000)}b`,
      ]) {
        expect(await statusWith({ 'x-forwarded-for': value, forwarded: value })).toBe(200)
      }
      expect(warnings.length).toBeLessThan(2)
      expect(JSON.stringify(warnings)).not.toMatch(/forged[^ ]/)
    },
  )
})
