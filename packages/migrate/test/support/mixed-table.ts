import { createHash, pbkdf2Sync } from 'node:crypto'
import { hashSync } from 'bcrypt'
import { runModule } from '../../../../test/support/processes.js'

const hex = (name, text) => createHash(name).update(text).digest('hex')

/** Makers of old rows: an assumed default, a recognised default, and two that only a search can find. */
export const OLD_ROWS = {
  bcrypt: (password) => ({ password_hash: hashSync(password, 4), salt: null }),
  django: (password, salt) => ({
    password_hash: `pbkdf2_sha256$10$${salt}$${pbkdf2Sync(password, salt, 10, 32, 'sha256').toString('base64')}`,
    salt: null,
  }),
  md5: (password) => ({ password_hash: hex('md5', password), salt: null }),
  saltedSha1: (password, salt) => ({ password_hash: hex('sha1', salt + password), salt }),
}

export const passwordOf = (login) => `password of ${login}`

/** Two rows of each kind. Row n has the login `user<n>`. */
export function mixedRows(makers = Object.values(OLD_ROWS)) {
  return makers
    .flatMap((make) => [make, make])
    .map((make, index) => make(passwordOf(`user${index + 1}`), `grain${index}of_salt`))
}

/** Logs in through the module in a process of its own, as the app would. Gives `true` or the reason for each login. */
export async function logInThrough(module, attempts, options) {
  const { code, stdout, stderr } = await runModule(
    `const { users, db } = await import(${JSON.stringify(`./${module}`)})
    const outcomes = []
    for (const [login, password] of ${JSON.stringify(attempts)}) {
      const { ok, reason } = await users.authenticate(login, password)
      outcomes.push(ok || reason)
    }
    console.log(JSON.stringify(outcomes))
    await db.destroy()`,
    options,
  )
  if (code !== 0) throw new Error(stderr)
  return JSON.parse(stdout)
}
