import type { LegacyScheme, LoginOptions } from 'riffle-core'
import { checkChoice, checkOptions, invalidArgument, traitsOf, withTraits } from 'riffle-shared'
import { type BuiltInSchemeOptions, customBuiltIn } from './custom/custom-builtin.js'
import { hmac, messageDigest } from './custom/custom-digest.js'
import { argon2, pbkdf2, scrypt } from './custom/custom-kdf.js'
import { hexDigest } from './custom/hex-digest.js'
import { PASSWORD_FORM_OPTIONS } from './custom/password-form.js'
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
import type { Format } from './formats/format.js'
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
import { ceilingsOf, type LegacyLimits } from './hashes/limits.js'

type Legacy = NonNullable<LoginOptions['legacy']>[number]

const SELF_IDENTIFYING: Format[] = [
  plainBcrypt,
  springBcrypt,
  djangoBcrypt,
  djangoBcryptSha256,
  wordpress,
  passlibBcryptSha256,
  djangoPbkdf2,
  werkzeugPbkdf2,
  passlibPbkdf2,
  phcPbkdf2,
  springPbkdf2,
  aspnetIdentity,
  keycloakPbkdf2,
  djangoScrypt,
  werkzeugScrypt,
  passlibScrypt,
  betterAuth,
  phcArgon2,
  djangoArgon2,
  keycloakArgon2,
  springArgon2,
  ldapArgon2,
  adonisBcrypt,
  ldapBcrypt,
  ldapPbkdf2,
  atlassianPbkdf2,
  mediawikiPbkdf2,
  mediawikiLayered,
  payloadPbkdf2,
  oryPbkdf2,
  adonisScrypt,
  oryScrypt,
  springScrypt,
  lucia,
  scryptKdf,
  supabaseFirebase,
  oryFirebase,
  phpass,
  phpbb,
  drupal,
  md5Crypt,
  apr1,
  shaCrypt,
  springSha256,
  npmPasswordHash,
  ldapDigest,
  djangoDigest,
  werkzeugHmac,
  springDigest,
  mediawikiMd5,
  mysql41,
  magento2,
]

/** For each id that takes settings but no secret, a scheme that opens its wrapped records. The settings are unused. */
const GENERAL_OPENERS: Record<string, () => LegacyScheme> = {
  'pbkdf2-columns': () => pbkdf2Columns({ digest: 'sha1', iterations: 1, keyLength: 20 }),
  'hex-digest': () => hexDigest({ digest: 'md5' }),
  'custom-bcrypt': () => bcrypt({ prehash: 'sha256-hex' }),
  'custom-pbkdf2': () => pbkdf2({ digest: 'sha1', iterations: 1, keyLength: 20 }),
  'custom-scrypt': () => scrypt({ keyLength: 32 }),
  'custom-argon2': () => argon2({ memoryKiB: 8, passes: 1, lanes: 1, keyLength: 32 }),
  'custom-digest': () => messageDigest({ digest: 'md5' }),
  'custom-hmac': () => hmac({ digest: 'md5' }),
  'custom-builtin': () => builtInScheme('bcrypt', { trim: true }),
}

const READS_NOTHING = { isDefault: true, firstCharacters: '' }

/**
 * Every format that identifies itself. This is the default of `legacy`. If one of your schemes and a default scheme
 * can both read a record, Riffle uses yours. Its place in the list does not matter.
 *
 * @example legacy: [hexDigest({ digest: 'md5' }), ...defaultSchemes()]
 */
export function defaultSchemes(options: { limits?: LegacyLimits | undefined } = {}): LegacyScheme[] {
  checkOptions(options, ['limits'], 'defaultSchemes')
  const ceilings = ceilingsOf(options.limits)
  return SELF_IDENTIFYING.map((format) => format(ceilings))
}

/**
 * One of the default schemes, by its id. It then also reads the records whose shape it shares with another scheme.
 * The options are for records that have a label before them, or that were made from an altered password.
 *
 * @example legacy: [builtInScheme('werkzeug-hmac'), ...defaultSchemes()]
 * @example legacy: [builtInScheme('bcrypt', { label: '1|' }), ...defaultSchemes()] // Nextcloud
 * @example legacy: [builtInScheme('bcrypt', { input: '<password><salt>' }), ...defaultSchemes()] // Sorcery
 */
export function builtInScheme(id: string, options: BuiltInSchemeOptions = {}): LegacyScheme {
  checkOptions(
    options,
    ['label', 'input', 'pepper', 'saltEncoding', ...PASSWORD_FORM_OPTIONS, 'limits'],
    'builtInScheme',
  )
  const schemes = new Map(builtInSchemes(options.limits).map((scheme) => [scheme.id, scheme]))
  const base = schemes.get(checkChoice(id, 'id', [...schemes.keys()])) as LegacyScheme
  return customBuiltIn(base, options, (name) => schemes.get(name))
}

export function builtInSchemes(limits?: LegacyLimits): LegacyScheme[] {
  const ceilings = ceilingsOf(limits)
  return SELF_IDENTIFYING.map((format) => format(ceilings, true))
}

/** The user's list, made safe against slips that would lock accounts out. */
export function completeSchemes(legacy?: readonly Legacy[]): Legacy[] {
  // A wrapped record holds its own settings, so it opens even after its scheme has left the list.
  const openers = Object.entries(GENERAL_OPENERS).map(([id, make]) => lazyOpener(id, make))
  if (legacy === undefined) return [...defaultSchemes(), ...openers]
  if (!Array.isArray(legacy)) throw invalidArgument('legacy must be an array of schemes.')

  // The list may also hold hashers, and entries that riffle-core will refuse.
  const schemes = legacy as LegacyScheme[]
  const takenShapes = checkShapes(schemes)
  const listedIds = new Set(schemes.map((scheme) => scheme?.id))
  // If a row lacks its salt, the default scheme must not read it as a plain record: a wrap would seal that mistake.
  const givesWay = (scheme: LegacyScheme): boolean =>
    takenShapes.has(scheme?.id) && traitsOf(scheme)?.isDefault === true
  return [
    ...schemes.map((scheme) => (givesWay(scheme) ? onlyOpening(scheme) : scheme)),
    ...defaultSchemes()
      .filter(({ id }) => !listedIds.has(id))
      .map(onlyOpening),
    ...openers.filter(({ id }) => !listedIds.has(id)),
  ]
}

/**
 * Returns the shapes that schemes with settings read. Throws if another listed scheme reads one of them too,
 * because the first would claim all the records of the second, and lock their owners out.
 */
function checkShapes(schemes: LegacyScheme[]): Set<string> {
  const taken = new Set<string>()
  const plainIds = new Set<string>()
  const conflict = (shape: string): Error =>
    invalidArgument(
      `Two schemes in legacy read records of ${shape}. A record does not show its pepper, salt or prehash, so one migrator takes one. Split the table with \`where\`.`,
    )
  for (const scheme of schemes) {
    if (!scheme) continue
    const traits = traitsOf(scheme)
    const isBcryptWithSettings = scheme.id === 'bcrypt-pepper' || scheme.id === 'custom-bcrypt'
    const shape = isBcryptWithSettings ? 'bcrypt' : traits?.shape
    if (shape !== undefined && taken.has(shape)) throw conflict(shape)
    if (shape !== undefined) taken.add(shape)
    else if (traits && !traits.isDefault) plainIds.add(scheme.id)
  }
  for (const shape of taken) if (plainIds.has(shape)) throw conflict(shape)
  return taken
}

function onlyOpening(scheme: LegacyScheme): LegacyScheme {
  return withTraits({ ...scheme, parse: () => undefined }, { ...traitsOf(scheme), ...READS_NOTHING })
}

/** Most apps never meet such a record, so the scheme is made when the first one is opened. */
function lazyOpener(id: string, make: () => LegacyScheme): LegacyScheme {
  let made: LegacyScheme | undefined
  const real = (): LegacyScheme => {
    made ??= make()
    return made
  }
  const opener: LegacyScheme = {
    id,
    assumesSettings: true,
    parse: () => undefined,
    digest: (password, setting, options) => real().digest(password, setting, options),
    assess: (setting) => real().assess?.(setting) ?? { cost: '' },
    spellings: (password, setting) => real().spellings?.(password, setting) ?? [password],
    isLossy: (password, setting, spelling) => real().isLossy?.(password, setting, spelling) ?? false,
  }
  return withTraits(opener, READS_NOTHING)
}
