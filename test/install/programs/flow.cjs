// What every runtime, test runner and bundle must be able to do with the modules that it loaded.
const PASSWORD = 'tevi-ZAPO%524'
// Made by WordPress. It is checked on a worker thread of riffle-migrate's own.
const PHPASS = '$P$BeZaqrdZiX6/6uo25cSirg0Hpup52I0'
const BCRYPT = '$2b$04$N6aJjOV4ZSOktwP5kLjluuDuxzF24H4lVUdh02CZuUMdykwZ7gjYa'
const ARGON2 =
  '$argon2id$v=19$m=64,t=1,p=1$s4BANznP2oFvRpblie0Dug$yO9UXyoYKD691xQ7dV+fcEN6tBHeuuWRJWKYo4oHwVA'

async function upgrade(passwords, record) {
  const saved = []
  const save = async (next) => saved.push(next) > 0
  const wrong = await passwords.verify(record, 'wrong', { save })
  const right = await passwords.verify(record, PASSWORD, { save })
  return (
    !wrong &&
    right &&
    saved.length === 1 &&
    saved[0].startsWith('$riffle$') &&
    passwords.verify(saved[0], PASSWORD)
  )
}

module.exports = async function flow(core, migrate, { createThrottle }, bcrypt) {
  const hasher = core.createHasher({ garlic: 4 })
  const wasm = core.createHasher({ garlic: 4, kernel: 'wasm' })
  const passwords = migrate.createPasswords({ hasher })
  const record = await hasher.hash(PASSWORD)
  const result = {
    kernel: hasher.stats().kernel.split(' ')[0],
    right: await wasm.verify(record, PASSWORD),
    wrong: await wasm.verify(record, 'wrong'),
    bytes: await hasher.verify(record, Uint8Array.from(Buffer.from(PASSWORD)), {
      signal: new AbortController().signal,
    }),
    bcrypt: await upgrade(passwords, BCRYPT),
    synchronous: [BCRYPT, record].every(
      (stored) => bcrypt.compareSync(PASSWORD, stored) && !bcrypt.compareSync('wrong', stored),
    ),
    argon2: await upgrade(passwords, ARGON2),
    phpass: await upgrade(passwords, PHPASS),
    throttled: await createThrottle().run({ login: 'ann', address: '127.0.0.1' }, () =>
      passwords.verify(record, PASSWORD),
    ),
    isRiffleError: await passwords.hash(null).catch((error) => error instanceof core.RiffleError),
  }
  // The first hasher stays open: an idle pool must not keep the process alive.
  await wasm.close()
  return result
}
