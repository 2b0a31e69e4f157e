import { createHash } from 'node:crypto'
import { createAuthenticator } from 'riffle-core'
import { cheapHasher } from '../../../../test/support/helpers.js'

export const sha256 = (password) => createHash('sha256').update(password).digest()
export const OLD = `old:${sha256('right').toString('hex')}`
export const oldScheme = {
  id: 'old',
  parse: ({ text }) =>
    text.startsWith('old:')
      ? { params: {}, salt: new Uint8Array(), digest: Buffer.from(text.slice(4), 'hex') }
      : undefined,
  digest: sha256,
}

/** A hash other than RiffleScrambler, whose records start with `$<name>$`. */
export function otherHasher(name = 'other') {
  const recordOf = (password) => `$${name}$${sha256(password).toString('hex')}`
  return {
    hash: async (password) => recordOf(password),
    verify: async (stored, password) => stored === recordOf(password),
    needsRehash: () => false,
    identify: (stored) => (stored.startsWith(`$${name}$`) ? { scheme: name, cost: '' } : undefined),
  }
}

export function setUp(initial, { store: overrides, ...options } = {}) {
  const records = new Map(Object.entries(initial))
  const events = []
  const store = {
    findByLogin: async (id) =>
      records.has(id) ? { id, user: { name: id }, record: records.get(id) } : undefined,
    swapRecord: async (id, previous, next) => records.get(id) === previous && Boolean(records.set(id, next)),
    setRecord: async (id, record) => records.has(id) && Boolean(records.set(id, record)),
    ...overrides,
  }
  const defaults = {
    store,
    hasher: cheapHasher(),
    legacy: [oldScheme],
    onEvent: (event) => events.push(event),
  }
  return { records, events, users: createAuthenticator({ ...defaults, ...options }) }
}
