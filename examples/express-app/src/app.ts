import { fileURLToPath } from 'node:url'
import express, { type Express, type Router } from 'express'
import session from 'express-session'
import helmet from 'helmet'
import { sql } from 'kysely'
import passport from 'passport'
import { checkCsrfToken } from './csrf.js'
import { notFound, showError } from './errors.js'
import { limitForms } from './limits.js'
import { accountRoutes } from './routes/account.js'
import { adminRoutes } from './routes/admin.js'
import { choosePasswordRoutes } from './routes/choose-password.js'
import { loginRoutes } from './routes/login.js'
import { passwordRoutes } from './routes/password.js'
import { requestLinkRoutes } from './routes/request-link.js'
import { signupRoutes } from './routes/signup.js'
import type { Services } from './services.js'
import { KyselySessionStore, SESSION_MS } from './session-store.js'

const CONTENT_SECURITY_POLICY = {
  defaultSrc: ["'none'"],
  scriptSrc: ["'self'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'"],
  formAction: ["'self'"],
  frameAncestors: ["'none'"],
  baseUri: ["'none'"],
}

export function createApp(services: Services, sessionSecret: string, demoRoutes?: Router): Express {
  const { config, database, db, hasher, links } = services
  const app = express().set('trust proxy', config.trustedProxies)

  app.use(helmet({ contentSecurityPolicy: { useDefaults: false, directives: CONTENT_SECURITY_POLICY } }))
  app.use(express.static(fileURLToPath(new URL('../public', import.meta.url))))
  app.get('/health', async (_req, res) => {
    const isUp = await sql`select 1`.execute(db).then(Boolean, () => false)
    res.status(isUp ? 200 : 503).json({ status: isUp ? 'ok' : 'no database', kernel: hasher.stats().kernel })
  })

  app.use(express.urlencoded({ limit: '32kb' }))
  app.use(
    session({
      name: config.isProduction ? '__Host-session' : 'session',
      secret: sessionSecret,
      store: new KyselySessionStore(database),
      resave: false,
      saveUninitialized: false,
      cookie: { httpOnly: true, sameSite: 'lax', secure: config.isProduction, maxAge: SESSION_MS },
    }),
  )
  app.use(passport.session(), checkCsrfToken(config.isProduction))
  app.post(['/signup', '/reset', '/choose-password', '/password'], limitForms(database))

  if (demoRoutes) app.use(demoRoutes)
  app.get('/', (req, res) => res.redirect(303, req.user ? '/account' : '/login'))
  app.use(loginRoutes(services), accountRoutes(services), passwordRoutes(services), adminRoutes(services))
  app.use(links && config.smtpUrl ? requestLinkRoutes(services, links, 'signup') : signupRoutes(services))
  if (links) app.use(requestLinkRoutes(services, links, 'reset'), choosePasswordRoutes(services, links))
  return app.use(notFound, showError)
}
