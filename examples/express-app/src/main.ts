import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { createApp } from './app.js'
import { configurePassport } from './auth.js'
import { type Config, readConfig } from './config.js'
import { openDatabase } from './database.js'
import { readEnvironment } from './environment.js'
import { Links } from './links.js'
import { log } from './log.js'
import { createMailSender } from './mail.js'
import { holdsDemoAccounts } from './published-passwords.js'
import { deleteExpiredRows, migrateSchema } from './schema.js'
import type { Demo } from './services.js'
import { generatedSecret } from './session-store.js'
import { createUsers, hasher } from './users.js'

const SHUTDOWN_GRACE_MS = 10_000
const PRUNE_EVERY_MS = 15 * 60 * 1000
const LEFTOVER_ACCOUNTS =
  'This database holds demo accounts with known passwords. Set DATABASE_URL to another database, ' +
  'or run dist/manage.js delete-demo-accounts with the same settings.'

async function main(): Promise<void> {
  const config = readConfig(readEnvironment())
  const database = openDatabase(config.databaseUrl)
  const { db } = database
  await migrateSchema(db, database.isMysql)
  const demo = process.argv.includes('--demo') ? await loadDemo(config) : undefined
  const demoLines = (await demo?.prepare(db)) ?? []
  if (!demo && (await holdsDemoAccounts(db))) {
    if (config.isProduction) throw new Error(LEFTOVER_ACCOUNTS)
    log.warn(LEFTOVER_ACCOUNTS)
  }
  if (!config.isProduction && config.publicReason) {
    log.warn(`${config.publicReason}. If other people use this app, set NODE_ENV=production`)
  }
  if (config.isProduction && config.trustedProxies === 0) {
    log.warn('TRUSTED_PROXIES is 0, so no request counts as HTTPS and no session cookie will be set')
  }
  if (config.isProduction && !config.smtpUrl) {
    log.warn('SMTP_URL is not set, so there is no password reset and sign-up tells which addresses are taken')
  }
  const sessionSecret = config.sessionSecret ?? (await generatedSecret(database))
  const server = createServer().listen(config.port, config.host)
  await once(server, 'listening')
  const host = config.host.includes(':') ? `[${config.host}]` : config.host
  const localUrl = `http://${host}:${(server.address() as AddressInfo).port}`
  const publicUrl = config.publicUrl ?? localUrl
  const sendMail = createMailSender(config, publicUrl)
  const links = sendMail && new Links(db, publicUrl, sendMail)
  const users = createUsers(db)
  const strategy = configurePassport(config, database, users)
  const services = { config, database, db, hasher, users, links, strategy }
  server.on('request', createApp(services, sessionSecret, demo?.routes(services)))
  setInterval(() => {
    deleteExpiredRows(db).catch((err) => log.warn({ err }, 'expired rows were not deleted'))
  }, PRUNE_EVERY_MS).unref()

  const stopSignal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  const lines = [
    `Riffle example on ${localUrl}`,
    `Kernel: ${hasher.stats().kernel}`,
    ...(demo ? [...demoLines, '', `Open the demo: ${localUrl}/demo`] : []),
  ]
  console.log(lines.join('\n'))
  await stopSignal

  // Requests under way finish first. A connection that they leave open would hold the server for good.
  log.info('shutting down')
  setInterval(() => server.closeIdleConnections(), 100).unref()
  setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS).unref()
  await once(server.close(), 'close')
  await links?.allSent()
  await hasher.close()
  await db.destroy()
}

async function loadDemo({ publicReason }: Config): Promise<Demo | undefined> {
  const entry = new URL('demo/index.js', import.meta.url)
  const obstacle = existsSync(entry) ? publicReason : 'its folder has been deleted'
  if (!obstacle) return (await import(entry.href)).demo
  log.warn(`The demo is off, because ${obstacle}`)
  return undefined
}

main().catch((error: Error & { code?: string }) => {
  console.error(`The app stopped: ${error.message || error.code}`)
  process.exit(1)
})
