import type { LegacyParams, LegacyScheme, LoginOptions } from 'riffle-core'
import { checkChoice, checkOptions, invalidArgument, traitsOf, withTraits } from 'riffle-shared'
import { hmac, messageDigest } from './custom/custom-digest.js'
import { argon2, pbkdf2, scrypt } from './custom/custom-kdf.js'
import { hexDigest } from './custom/hex-digest.js'
import { pbkdf2Columns } from './custom/pbkdf2-columns.js'
import { adonisBcrypt, adonisScrypt } from './formats/adonis.js'
import { aspnetIdentity } from './formats/aspnet-identity.js'
import { atlassianPbkdf2 } from './formats/atlassian.js'
import { bcrypt, plainBcrypt } from './formats/bcrypt.js'
import { betterAuth, lucia } from './formats/better-auth.js'
import {
  djangoArgon2,
  djangoBcrypt,
  djangoBcryptSha256,
  djangoPbkdf2,
  djangoScrypt,
} from './formats/django.js'
import { oryFirebase, supabaseFirebase } from './formats/firebase.js'
import { keycloakArgon2, keycloakPbkdf2 } from './formats/keycloak.js'
import { ldapArgon2, ldapBcrypt, ldapDigest, ldapPbkdf2 } from './formats/ldap.js'
import { magento2 } from './formats/magento2.js'
import { mediawikiLayered, mediawikiMd5, mediawikiPbkdf2 } from './formats/mediawiki.js'
import { mysql41 } from './formats/mysql41.js'
import { djangoDigest, npmPasswordHash, werkzeugHmac } from './formats/named-digest.js'
import { oryPbkdf2, oryScrypt } from './formats/ory.js'
import { passlibBcryptSha256, passlibPbkdf2, passlibScrypt } from './formats/passlib.js'
import { payloadPbkdf2 } from './formats/payload.js'
import { phcArgon2, phcPbkdf2 } from './formats/phc.js'
import { drupal, phpass, phpbb } from './formats/phpass.js'
import { scryptKdf } from './formats/scrypt-kdf.js'
import {
  springArgon2,
  springBcrypt,
  springDigest,
  springPbkdf2,
  springScrypt,
  springSha256,
} from './formats/spring.js'
import { apr1, md5Crypt, shaCrypt } from './formats/unix-crypt.js'
import { werkzeugPbkdf2, werkzeugScrypt } from './formats/werkzeug.js'
import { wordpress } from './formats/wordpress.js'
import type { Format } from './hashes/family.js'
import { ceilingsOf, type LegacyLimits } from './hashes/limits.js'

type Legacy = NonNullable<LoginOptions['legacy']>[number]

const HEX_DIGITS = '0123456789abcdefABCDEF'

/** Each with the characters that its records can start with, so that a record is shown only to a few. */
const SELF_IDENTIFYING: [Format<LegacyParams>, string][] = [
  [plainBcrypt, '$'],
  [springBcrypt, '{'],
  [djangoBcrypt, 'b'],
  [djangoBcryptSha256, 'b'],
  [wordpress, '$'],
  [passlibBcryptSha256, '$'],
  [djangoPbkdf2, 'p'],
  [werkzeugPbkdf2, 'p'],
  [passlibPbkdf2, '$'],
  [phcPbkdf2, '$'],
  [springPbkdf2, '{'],
  [aspnetIdentity, 'A'],
  [keycloakPbkdf2, '{'],
  [djangoScrypt, 's'],
  [werkzeugScrypt, 's'],
  [passlibScrypt, '$'],
  [betterAuth, HEX_DIGITS],
  [phcArgon2, '$'],
  [djangoArgon2, 'a'],
  [keycloakArgon2, '{'],
  [springArgon2, '{'],
  [ldapArgon2, '{'],
  [adonisBcrypt, '$'],
  [ldapBcrypt, '{'],
  [ldapPbkdf2, '{'],
  [atlassianPbkdf2, '{'],
  [mediawikiPbkdf2, ':'],
  [mediawikiLayered, ':'],
  [payloadPbkdf2, 'p'],
  [oryPbkdf2, '$'],
  [adonisScrypt, '$'],
  [oryScrypt, '$'],
  [springScrypt, '{'],
  [lucia, 's'],
  [scryptKdf, '7cs'],
  [supabaseFirebase, '$'],
  [oryFirebase, '$'],
  [phpass, '$'],
  [phpbb, '$'],
  [drupal, '$U'],
  [md5Crypt, '${'],
  [apr1, '${'],
  [shaCrypt, '${'],
  [springSha256, '{'],
  [npmPasswordHash, 'ms'],
  [ldapDigest, '{'],
  [djangoDigest, 'ms'],
  [werkzeugHmac, 'ms'],
  [springDigest, '{'],
  [mediawikiMd5, ':'],
  [mysql41, '*'],
  [magento2, HEX_DIGITS],
]

const BARE_BCRYPT_IDS = ['bcrypt', 'bcrypt-pepper', 'custom-bcrypt']

/**
 * Every format that identifies itself: what `legacy` is when it is not given. Any other scheme in the list
 * wins the shape that it reads from these, wherever it stands.
 *
 * @example legacy: [hexDigest({ digest: 'md5' }), ...defaultSchemes()]
 */
export function defaultSchemes(options: { limits?: LegacyLimits | undefined } = {}): LegacyScheme[] {
  checkOptions(options, ['limits'], 'defaultSchemes')
  const ceilings = ceilingsOf(options.limits)
  return SELF_IDENTIFYING.map(([format, firstCharacters]) =>
    withTraits(format(ceilings), { isDefault: true, firstCharacters }),
  )
}

/**
 * One of the default schemes, by its id. Listed like this, it also wins every shape that it shares with another.
 *
 * @example legacy: [builtInScheme('werkzeug-hmac'), ...defaultSchemes()]
 */
export function builtInScheme(id: string, options: { limits?: LegacyLimits | undefined } = {}): LegacyScheme {
  checkOptions(options, ['limits'], 'builtInScheme')
  const schemes = builtInSchemes(options.limits)
  const ids = schemes.map((scheme) => scheme.id)
  return schemes[ids.indexOf(checkChoice(id, 'id', ids))] as LegacyScheme
}

export function builtInSchemes(limits?: LegacyLimits): LegacyScheme[] {
  const ceilings = ceilingsOf(limits)
  return SELF_IDENTIFYING.map(([format]) => withTraits(format(ceilings, true)))
}

/** The user's list, made safe against slips that would lock accounts out. */
export function completeSchemes(legacy: readonly Legacy[] = defaultSchemes()): Legacy[] {
  if (!Array.isArray(legacy)) throw invalidArgument('legacy must be an array of schemes.')
  const idOf = (entry: Legacy): string | undefined => (entry as LegacyScheme | null)?.id
  checkOneBcrypt(legacy.filter((entry) => BARE_BCRYPT_IDS.includes(idOf(entry) ?? '')))
  // A wrapped record holds its own settings, so it opens even after its scheme has left the list.
  const forWrappedOnly = [...defaultSchemes(), ...generalOpeners()]
    .filter(({ id }) => !legacy.some((entry) => idOf(entry) === id))
    .map((scheme) =>
      withTraits(
        { ...scheme, parse: () => undefined },
        { ...traitsOf(scheme), isDefault: true, firstCharacters: '' },
      ),
    )
  return [...legacy, ...forWrappedOnly]
}

/** The first would claim all the records of the second, and lock their owners out. */
function checkOneBcrypt(schemes: LegacyScheme[]): void {
  const chosen = schemes.filter(
    (scheme) => scheme.id !== 'bcrypt' || (traitsOf(scheme) && !traitsOf(scheme)?.isDefault),
  )
  if (chosen.length < 2 || chosen.every(({ id }) => id === 'bcrypt')) return
  throw invalidArgument(
    'A bcrypt record does not show its pepper or prehash, so one migrator takes one. Split the table with `where`.',
  )
}

/** One of each scheme that takes settings but no secret. The settings here are never used. */
function generalOpeners(): LegacyScheme[] {
  return [
    pbkdf2Columns({ digest: 'sha1', iterations: 1, keyLength: 20 }),
    hexDigest({ digest: 'md5' }),
    bcrypt({ prehash: 'sha256-hex' }),
    pbkdf2({ digest: 'sha1', iterations: 1, keyLength: 20 }),
    scrypt({ keyLength: 32 }),
    argon2({ memoryKiB: 8, passes: 1, lanes: 1, keyLength: 32 }),
    messageDigest({ digest: 'md5' }),
    hmac({ digest: 'md5' }),
  ]
}
