import { once } from 'node:events'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { onTestFinished, vi } from 'vitest'

/** A real SMTP server on loopback, which asks for a password. */
export async function startMailbox(options = {}) {
  const mails = []
  /** The mails that say that a password was changed. They are kept apart from those with a token. */
  const notices = []
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ username, password }, _session, done) =>
      password === 'p@ss' ? done(null, { user: username }) : done(new Error('Wrong password')),
    async onData(stream, { envelope }, done) {
      const { from, subject, text } = await simpleParser(stream)
      const link = new URL(/^http\S+$/m.exec(text)[0])
      const to = envelope.rcptTo.map(({ address }) => address).join()
      const folder = link.search ? mails : notices
      folder.push({ from: from.text, to, subject, link, path: link.pathname + link.search })
      done()
    },
    ...options,
  }).on('error', () => {})
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())

  let read = 0
  const next = () => vi.waitUntil(() => read < mails.length && mails[read++], { timeout: 60_000 })
  return { url: `smtp://app:p%40ss@127.0.0.1:${server.server.address().port}`, mails, notices, next }
}
