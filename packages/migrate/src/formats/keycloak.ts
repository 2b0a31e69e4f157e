import { RiffleError } from 'riffle-core'
import { argon2Family } from '../hashes/argon2.js'
import { base64, damaged, fieldsIfAny } from '../hashes/fields.js'
import { pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format } from './format.js'

type Json = Record<string, unknown>

const ARGON2_VERSIONS: Json = { '1.0': 16, '1.3': 19 }

export const keycloakPbkdf2 = format('keycloak-pbkdf2', ['{'], pbkdf2Family, ({ text }) => {
  if (!isCredential(text) || namesArgon2(text)) return undefined
  const { settings, value, salt } = parseCredential(text)
  const [hash] = fieldsIfAny(String(settings.algorithm), /^pbkdf2(?:-(sha256|sha512))?$/) ?? []
  if (hash !== undefined)
    return pbkdf2Record(hash || 'sha1', settings.hashIterations, base64(salt), base64(value))
  const message = 'The Keycloak credential is of an unknown algorithm, neither PBKDF2 nor Argon2.'
  throw new RiffleError('ERR_RIFFLE_UNKNOWN_SCHEME', message)
})

export const keycloakArgon2 = format('keycloak-argon2', ['{'], argon2Family, ({ text }) => {
  if (!isCredential(text) || !namesArgon2(text)) return undefined
  const { settings, value, salt } = parseCredential(text)
  // Each is a list of one string. The defaults are Keycloak's.
  const extra = parseObject(settings.additionalParameters)
  const { type = 'id', version = '1.3', memory = 7168, parallelism = 1, hashLength = 32 } = extra
  const params = {
    m: Number(memory),
    n: Number(hashLength),
    p: Number(parallelism),
    t: Number(settings.hashIterations),
    v: Number(ARGON2_VERSIONS[String(version)]),
    y: String(type),
  }
  return { params, salt: base64(salt), digest: base64(value, params.n) }
})

function isCredential(text: string): boolean {
  return /^\{\s*"/.test(text) && /"(secretData|credentialData|hashedSaltedValue)"/.test(text)
}

/** Looks at the text, so that an audit parses each row's JSON only once. The quotes may be escaped. */
function namesArgon2(text: string): boolean {
  return /"algorithm\\?"\s*:\s*\\?"argon2\\?"/.test(text)
}

/** `settings` holds the algorithm and its cost. */
function parseCredential(text: string): { settings: Json; value: unknown; salt: unknown } {
  const credential = parseObject(text)
  if ('hashedSaltedValue' in credential) {
    return { settings: credential, value: credential.hashedSaltedValue, salt: credential.salt }
  }
  const { value, salt } = parseObject(credential.secretData)
  return { settings: parseObject(credential.credentialData), value, salt }
}

// JSON.parse quotes its input when it fails, so its own error must not get out.
function parseObject(json: unknown): Json {
  try {
    // A Kysely plugin may have parsed the inner strings already.
    return Object(typeof json === 'string' ? JSON.parse(json) : json)
  } catch {
    throw damaged()
  }
}
