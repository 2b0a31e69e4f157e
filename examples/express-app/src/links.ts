import { createHash, randomBytes, randomInt } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Kysely } from 'kysely'
import { findUser, type User } from './accounts.js'
import { log } from './log.js'
import type { SendMail } from './mail.js'
import type { Schema } from './schema.js'

export const LINK_MINUTES = 30

export type Purpose = 'signup' | 'reset'

const MAILS = {
  signup: ['Finish creating your account', 'Open this link to choose a password for your new account:'],
  taken: [
    'You already have an account',
    'This address has an account. If you forgot its password, open this link:',
  ],
  reset: ['Reset your password', 'Open this link to choose a new password:'],
} as const

/** Mailed links that let the owner of an address choose a password, for a new account or an old one. */
export class Links {
  readonly #pending = new Set<Promise<unknown>>()

  constructor(
    private readonly db: Kysely<Schema>,
    private readonly publicUrl: string,
    private readonly sendMail: SendMail,
  ) {}

  /**
   * Returns before it looks the address up, so the answer and its time are the same for every address.
   * The random pause keeps the work from showing in the time of the client's next request.
   */
  sendLater(purpose: Purpose, email: string): void {
    const sending = sleep(randomInt(1000)).then(() => this.#send(purpose, email))
    this.#track(sending.catch((err) => log.error({ err, purpose }, 'a link was not mailed')))
  }

  /** If a thief has changed the password, this mail is how the owner finds out. The change does not wait for it. */
  reportPasswordChange({ id, email }: User): void {
    const text = [
      'The password of your account has just been changed. If you changed it, there is nothing more to do.',
      'If you did not change it, reset your password now:',
      `${this.publicUrl}/reset`,
    ].join('\n\n')
    const sending = this.sendMail(email, 'Your password was changed', text)
    this.#track(sending.catch((err) => log.error({ err, id }, 'a password change was not mailed')))
  }

  async allSent(): Promise<void> {
    await Promise.all(this.#pending)
  }

  /** A link is good only while the account is as it was, so setting a password ends all of its links. */
  async find(token: unknown): Promise<{ email: string; user: User | undefined } | undefined> {
    if (typeof token !== 'string') return undefined
    const link = await this.db
      .selectFrom('links')
      .select(['email', 'session_version'])
      .where('token_hash', '=', hashOf(token))
      .where('expires_at', '>', Date.now())
      .executeTakeFirst()
    if (!link) return undefined
    const user = await findUser(this.db, 'email', link.email)
    return link.session_version === (user?.session_version ?? null) ? { email: link.email, user } : undefined
  }

  async deleteAll(email: string): Promise<void> {
    await this.db.deleteFrom('links').where('email', '=', email).execute()
  }

  #track(job: Promise<unknown>): void {
    this.#pending.add(job)
    job.then(() => this.#pending.delete(job))
  }

  async #send(purpose: Purpose, email: string): Promise<void> {
    const user = await findUser(this.db, 'email', email)
    if (purpose === 'reset' && !user) return
    const token = randomBytes(32).toString('hex')
    await this.db
      .insertInto('links')
      .values({
        token_hash: hashOf(token),
        email,
        session_version: user?.session_version ?? null,
        expires_at: Date.now() + LINK_MINUTES * 60_000,
      })
      .execute()
    const [subject, opening] = MAILS[purpose === 'signup' && user ? 'taken' : purpose]
    const closing = `It works once, for ${LINK_MINUTES} minutes. If you did not ask for it, ignore this mail.`
    await this.sendMail(
      email,
      subject,
      `${opening}\n\n${this.publicUrl}/choose-password?token=${token}\n\n${closing}`,
    )
  }
}

/** A copy of the table opens no account. A fast hash will do, since a token is 256 random bits. */
function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}
