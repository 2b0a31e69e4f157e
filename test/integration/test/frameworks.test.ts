import { randomBytes } from 'node:crypto'
import { createAdaptorServer } from '@hono/node-server'
import cookieSession from 'cookie-session'
import express from 'express'
import { Passport } from 'passport'
import { RiffleStrategy } from 'passport-riffle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable } from '../../support/databases.js'
import { createClient, serve } from '../../support/http.js'
import { ANN, BOB, overloadOnce, PLAIN, tenTimes, usersTable } from './support/accounts.js'
import { buildApp, section } from './support/recipe.js'

const WRONG = { ...ANN, password: 'wrong' }

async function setUp(heading, apps = [], change = (files) => files) {
  const table = await usersTable()
  const files = { ...section('recipes', 'Username or email'), ...section('frameworks', heading) }
  const load = await buildApp(['kysely', ...apps], change(files))
  onTestFinished((await load('db')).close)
  return { ...table, load }
}

async function expectLoginRoute(send, { load, recordOf }, success) {
  const statusOf = async (json) => (await send('/login', { json })).status
  const { status, text } = await send('/login', { json: ANN })
  expect([status, JSON.parse(text)]).toEqual([success, { id: 1, email: ANN.email }])
  expect(await recordOf(1)).toMatch(PLAIN)
  expect(await statusOf({ ...ANN, email: 'nobody@example.com' })).toBe(401)
  for (const json of [{}, { email: ANN.email }, { ...ANN, email: { $ne: null } }])
    expect(await statusOf(json)).toBe(400)

  const { passwords } = await load('passwords')
  overloadOnce(passwords)
  expect(await statusOf(ANN)).toBe(503)
  vi.spyOn(passwords, 'verify').mockRejectedValueOnce(new Error('A fault that this test makes.'))
  expect(await statusOf(ANN)).toBe(500)

  await expectThrottle(send)
  expect(await statusOf(BOB)).toBe(success)
}

async function expectThrottle(send) {
  expect(await tenTimes(async () => (await send('/login', { json: WRONG })).status)).toEqual([401])
  const { status, headers } = await send('/login', { json: ANN })
  expect([status, Number(headers.get('retry-after')) > 0]).toEqual([429, true])
}

describe.runIf(isAvailable('postgres'))('the manual', () => {
  async function startNest(load) {
    const { app } = await load('main')
    await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())
    return createClient(await app.getUrl())
  }

  test('NestJS throttles a validate that throws, and the guard keeps 400, 429 and 503', async () => {
    const app = await setUp('NestJS', ['nestjs'])
    const send = await startNest(app.load)
    await expectLoginRoute(send, app, 201)
    expect((await send('/login-with-stock-guard', { json: ANN })).status).toBe(401)
  })

  test('NestJS with only the import changed is throttled, where passport-local is not', async () => {
    const ownBcrypt = `
      import { compare } from 'bcrypt'
      import { db } from './db.js'
      export async function logIn(email: string, password: string) {
        const user = await db.selectFrom('users').selectAll().where('email', '=', email).executeTakeFirst()
        return user?.password && (await compare(password, user.password)) ? user : null
      }`
    const statuses = {}
    for (const name of ['passport-local', 'passport-riffle']) {
      const { load } = await setUp('NestJS', ['nestjs'], (files) => ({
        ...files,
        'login.ts': ownBcrypt,
        'local.strategy.ts': files['local.strategy.ts'].replace('passport-riffle', name),
      }))
      const send = await startNest(load)
      const statusOf = async (json) => (await send('/login', { json })).status
      statuses[name] = [await statusOf(ANN), ...(await tenTimes(() => statusOf(WRONG))), await statusOf(ANN)]
    }
    expect(statuses).toEqual({ 'passport-local': [201, 401, 201], 'passport-riffle': [201, 401, 429] })
  })

  test('Hono upgrades, checks its input and throttles', async () => {
    vi.spyOn(console, 'error').mockImplementationOnce(() => {})
    const app = await setUp('Hono and other Fetch handlers')
    const { fetch } = (await app.load('app')).app
    const send = createClient(await serve(createAdaptorServer({ fetch, overrideGlobalObjects: false })))
    await expectLoginRoute(send, app, 200)
    for (const body of ['', '{', 'null'])
      expect((await send('/login', { method: 'POST', body })).status).toBe(400)
  })

  test('Fastify upgrades, keeps a session and throttles', async () => {
    vi.stubEnv('SESSION_KEY', randomBytes(32).toString('hex'))
    const { load, recordOf } = await setUp('Fastify', ['migrator'])
    const { app } = await load('app')
    onTestFinished(() => app.close())
    const send = createClient(await app.listen({ port: 0, host: '127.0.0.1' }))

    expect((await send('/me')).status).toBe(401)
    expect((await send('/login', { json: { email: ANN.email } })).status).toBe(400)
    expect((await send('/login', { json: ANN })).status).toBe(204)
    expect(JSON.parse((await send('/me')).text)).toEqual({ id: 1 })
    expect(await recordOf(1)).toMatch(PLAIN)
    await expectThrottle(send)
  })

  test('Passport fails on cookie-session, and works with the two methods added', async () => {
    const { load, recordOf } = await setUp('cookie-session', ['migrator'])
    const passport = new Passport().use(
      new RiffleStrategy((await load('users')).users, { usernameField: 'email' }),
    )
    passport.serializeUser(({ id }, done) => done(null, id))
    passport.deserializeUser((id, done) => done(null, { id }))
    const clientWith = async (...middleware) => {
      const app = express()
        .use(express.json(), cookieSession({ secret: 'for this test' }), ...middleware, passport.session())
        .post('/login', passport.authenticate('local'))
        .post('/logout', (req, _res, next) => req.logout(next))
        .post('/cart', (req, _res, next) => void next(null, Object.assign(req.session, { cart: 1 })))
        .use((req, res) => res.json({ id: req.user?.id, cart: req.session.cart }))
        .use((error, _req, res, _next) => res.json(error.message))
      const send = createClient(await serve(app))
      return async (path, json) => JSON.parse((await send(path, { json })).text)
    }
    expect(await (await clientWith())('/login', BOB)).toBe('req.session.regenerate is not a function')

    const send = await clientWith((await load('session-methods')).sessionMethods)
    await send('/cart', {})
    await send('/login', ANN)
    expect([await send('/me'), await recordOf(1)]).toEqual([{ id: 1 }, expect.stringMatching(PLAIN)])
    expect(await send('/cart', {})).toEqual({ id: 1, cart: 1 })
    await send('/logout', {})
    expect(await send('/me')).toEqual({})
  })
})
