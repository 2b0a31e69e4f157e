import type { Request, RequestHandler, Response } from 'express'
import passport from 'passport'
import { type FailureInfo, RiffleStrategy } from 'passport-riffle'
import { type User as Account, findUser } from './accounts.js'
import type { Config } from './config.js'
import type { Database } from './database.js'
import { isFromThisMachine } from './loopback.js'
import { formField, tryAgainIn } from './pages.js'
import { hasPublishedPassword } from './published-passwords.js'
import type { Users } from './users.js'

declare global {
  namespace Express {
    interface User extends Account {}
  }
}

export type Verdict = { user: Account } | { user: undefined; status: number; error: string }

export function configurePassport(
  config: Config,
  { db, createLimiter }: Database,
  users: Users,
): RiffleStrategy<Account> {
  // Everyone knows the passwords of the demo accounts, so those accounts work only on a developer's own machine.
  const allowUser = (user: Account, req: Request): boolean =>
    !hasPublishedPassword(user) || (!config.publicReason && isFromThisMachine(req))
  const strategy = new RiffleStrategy(users, {
    usernameField: 'email',
    badRequestMessage: 'Enter your email and your password.',
    invalidCredentialsMessage: 'That email and password do not match.',
    allowUser,
    throttle: {
      perAccountAndAddress: createLimiter({ points: 10, duration: 15 * 60 }),
      perAccount: createLimiter({ points: 100, duration: 60 * 60 }),
      perAddress: createLimiter({ points: 100, duration: 15 * 60 }),
    },
  })
  passport.use(strategy)
  // A version rather than anything taken from the hash, which a rehash or a wrap would change.
  passport.serializeUser(({ id, session_version }, done) => done(null, { id, version: session_version }))
  passport.deserializeUser<{ id: string; version: number }, Request>((req, { id, version }, done) => {
    findUser(db, 'id', id).then(
      (user) => done(null, user?.session_version === version && allowUser(user, req) && user),
      done,
    )
  })
  return strategy
}

/** Every form checks passwords here, so that none lets anyone guess faster than the login does. */
export function checkPassword(
  req: Request,
  res: Response,
  email: string,
  password: string,
): Promise<Verdict> {
  Object.assign(req.body, { email, password })
  return new Promise((resolve, reject) => {
    const settle = (fault: unknown, user: Account | false, info: FailureInfo, status: number): void => {
      if (fault) reject(fault)
      else resolve(user ? { user } : { user: undefined, status, error: describe(info) })
    }
    passport.authenticate('local', settle)(req, res, reject)
  })
}

function describe({ message, reason, retryAfterSeconds }: FailureInfo): string {
  if (!retryAfterSeconds) return message
  return `${reason === 'throttled' ? 'Too many attempts.' : 'Too busy.'} ${tryAgainIn(retryAfterSeconds)}`
}

/**
 * A double click sends a form twice, and the browser drops the first answer with its new cookie. The second
 * request then finds its session or link ended. If the first has set this very password, it is a login.
 */
export async function findRepeatedChange(
  req: Request,
  res: Response,
  password: string,
): Promise<Account | undefined> {
  const { user } = await checkPassword(req, res, formField(req, 'email'), password)
  return String(user?.session_version) === formField(req, 'nextVersion') ? user : undefined
}

/** Passport gives the session a new id here. */
export function logIn(req: Request, user: Account): Promise<void> {
  return new Promise((resolve, reject) => req.logIn(user, (error) => (error ? reject(error) : resolve())))
}

export const requireUser: RequestHandler = (req, res, next) => (req.user ? next() : askToLogIn(req, res))

export function askToLogIn({ originalUrl }: Request, res: Response): void {
  res.redirect(303, originalUrl === '/account' ? '/login' : `/login?next=${encodeURIComponent(originalUrl)}`)
}

/** Only a path on this site. Browsers read "//host", "/\host" and "/<tab>/host" as another site. */
export function pageAskedFor({ query: { next } }: Request): string {
  return typeof next === 'string' && /^\/(?!\/)[^\\\s\p{C}]*$/u.test(next) ? next : '/account'
}
