import { fileURLToPath } from 'node:url'
import { isLoopback } from './loopback.js'

export interface Config {
  isProduction: boolean
  /** Why other people may be able to reach the app. Undefined if the settings keep it to this machine. */
  publicReason: string | undefined
  host: string
  port: number
  databaseUrl: string
  /** Production always has one. */
  sessionSecret: string | undefined
  /** How many proxies stand in front. Client addresses and secure cookies both depend on it. */
  trustedProxies: number
  /** Where users reach the app. Links in mail start with it, never with a header that a stranger can set. */
  publicUrl: string | undefined
  smtpUrl: string | undefined
  mailFrom: string | undefined
}

const MIN_SECRET_LENGTH = 32
const DEFAULT_DATABASE = fileURLToPath(new URL('../app.sqlite', import.meta.url))

export function readConfig(env: NodeJS.ProcessEnv): Config {
  const host = env.HOST || '127.0.0.1'
  const trustedProxies = wholeNumber('TRUSTED_PROXIES', env.TRUSTED_PROXIES || '0')
  const publicUrl = env.PUBLIC_URL ? origin('PUBLIC_URL', env.PUBLIC_URL) : undefined
  const isHttps = publicUrl?.startsWith('https://') ?? false
  // Any other value counts as production, so that a typo cannot relax the rules.
  const isDevelopment = /^(development|dev|test|)$/i.test(env.NODE_ENV?.trim() ?? '')
  const productionReason = firstThatHolds({
    'NODE_ENV is not "development"': !isDevelopment,
    'PUBLIC_URL is an https address': isHttps,
  })
  const isProduction = productionReason !== undefined
  const refuse = (rule: string): Error =>
    new Error(`${productionReason}, so this is production. In production, ${rule}.`)

  if (isProduction && (env.SESSION_SECRET ?? '').length < MIN_SECRET_LENGTH) {
    throw refuse(`SESSION_SECRET must be at least ${MIN_SECRET_LENGTH} random characters`)
  }
  if (env.SMTP_URL && !(/^smtps?:\/\/./.test(env.SMTP_URL) && URL.canParse(env.SMTP_URL))) {
    throw new Error('SMTP_URL must look like smtps://user:password@host, with the password percent-encoded.')
  }
  if (isProduction && env.SMTP_URL && !isHttps) {
    throw refuse('links in mail need PUBLIC_URL, such as https://app.example.com')
  }
  return {
    isProduction,
    publicReason:
      productionReason ??
      firstThatHolds({
        'HOST is not a loopback address': !isLoopback(host),
        'PUBLIC_URL is not a loopback address': !!publicUrl && !isLoopback(new URL(publicUrl).hostname),
        'TRUSTED_PROXIES is not 0': trustedProxies > 0,
      }),
    host,
    port: wholeNumber('PORT', env.PORT || '3000'),
    databaseUrl: env.DATABASE_URL || DEFAULT_DATABASE,
    sessionSecret: env.SESSION_SECRET || undefined,
    trustedProxies,
    publicUrl,
    smtpUrl: env.SMTP_URL || undefined,
    mailFrom: env.MAIL_FROM || undefined,
  }
}

function firstThatHolds(statements: Record<string, boolean>): string | undefined {
  return Object.keys(statements).find((statement) => statements[statement])
}

function wholeNumber(name: string, text: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`${name} must be a whole number.`)
  return Number(text)
}

function origin(name: string, text: string): string {
  if (/^https?:\/\/[^/?#@]+\/?$/.test(text) && URL.canParse(text)) return new URL(text).origin
  throw new Error(`${name} must be an address with no path, such as https://app.example.com.`)
}
