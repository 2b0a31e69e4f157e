import type { StoredPassword } from './accounts.js'

interface Part {
  text: string
  /** Picks the colour. */
  kind: 'scheme' | 'cost' | 'salt' | 'hash' | 'old'
  label: string
}

export interface LabelledRecord {
  name: string
  status: 'legacy' | 'wrapped' | 'current'
  parts: Part[]
}

const SCHEME = { kind: 'scheme', label: 'scheme' } as const
const COST = { kind: 'cost', label: 'cost' } as const
const SALT = { kind: 'salt', label: 'salt' } as const
const HASH = { kind: 'hash', label: 'hash' } as const

// Only for showing the demo's own records. Each group of a pattern is one part, and together they are the whole text.
const FORMATS = [
  {
    name: 'Riffle',
    status: 'current',
    pattern: /^(\$riffle)(\$[^$]+)(\$[^$]+)(\$[^$]+)$/,
    parts: [SCHEME, COST, SALT, HASH],
  },
  {
    name: 'Wrapped',
    status: 'wrapped',
    pattern: /^(\$riffle-wrap)(\$[^$]+)(\$[^$]+\$[^$]*)(\$[^$]*)(\$[^$]+)(\$[^$]+)$/,
    parts: [
      SCHEME,
      COST,
      { kind: 'old', label: 'old scheme and cost' },
      { kind: 'old', label: 'old salt' },
      SALT,
      { kind: 'hash', label: 'hash of the old hash' },
    ],
  },
  {
    name: 'bcrypt',
    status: 'legacy',
    pattern: /^(\$2b)(\$\d\d)(\$.{22})(.{31})$/,
    parts: [SCHEME, COST, SALT, HASH],
  },
  {
    name: 'Django PBKDF2',
    status: 'legacy',
    pattern: /^(pbkdf2_sha256)(\$\d+)(\$[^$]+)(\$[^$]+)$/,
    parts: [SCHEME, COST, SALT, HASH],
  },
  { name: 'PBKDF2, two columns', status: 'legacy', pattern: /^([0-9a-f]{64})$/, parts: [HASH] },
] as const

export function labelRecord({ password_hash, password_salt }: StoredPassword): LabelledRecord {
  const format = FORMATS.find(({ pattern }) => pattern.test(password_hash))
  if (!format) return { name: 'Another format', status: 'legacy', parts: [{ ...HASH, text: password_hash }] }
  const [, ...texts] = format.pattern.exec(password_hash) ?? []
  const parts: Part[] = format.parts.map((part, index) => ({ ...part, text: texts[index] ?? '' }))
  if (password_salt && format.status === 'legacy') {
    parts.push({ kind: 'salt', label: 'salt, in its own column', text: password_salt })
  }
  return { name: format.name, status: format.status, parts }
}
