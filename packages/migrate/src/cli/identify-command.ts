import type { Command } from 'commander'
import type { LegacyScheme } from 'riffle-core'
import {
  escapeForTerminal,
  hasCode,
  invalidArgument,
  type RawValue,
  readPasswords,
  traitsOf,
} from 'riffle-shared'
import type { Identification } from '../identify/candidate.js'
import { completeSchemes } from '../schemes.js'
import { codeLine, commandOn, type SourceFlags } from './command-line.js'
import { print, printJson } from './format.js'
import { isSaltName } from './init/column-scores.js'
import { INTERRUPTED, interruptibly } from './interrupt.js'
import { contextOrFail, findAccount, withMigrator } from './open-migrator.js'
import { isNotIdentified, searchWithProgress } from './search-progress.js'

export interface IdentifyFlags extends SourceFlags {
  login?: string
  salt?: string
  pepper?: boolean
  json?: boolean
}

interface Subject {
  record: RawValue
  salt?: RawValue | undefined
  /** Set if the salt comes from a column that the migrator does not name yet. */
  newSaltColumn?: string | undefined
  /** The schemes that the migrator lists, beyond the defaults. */
  schemes?: LegacyScheme[]
  /** The id of a scheme that the migrator lists, beyond the defaults, under which this password is right. */
  listedSchemeFor?(password: string): Promise<string | undefined>
}

const LONG_PASSWORD =
  'bcrypt reads 72 bytes, so this password would match whatever the pepper is. Try a shorter one too.'

export function addIdentifyOptions(command: Command): Command {
  return command
    .description(`work out an old record's scheme from its password, which is asked for; only reads`)
    .argument('[record]', 'an old record in single quotes, if not --login')
    .option('--login <login>', 'take the record of this account from the table')
    .option('--salt <salt>', 'the salt that goes with the given record, if it is kept apart')
    .option('--pepper', 'also ask for a secret of the old system that may have gone into the hash')
}

export async function identifyCommand(given: string | undefined, flags: IdentifyFlags): Promise<number> {
  if ((given === undefined) === (flags.login === undefined)) {
    throw invalidArgument(
      'Give either --login LOGIN or a record. Put a record in single quotes, or the shell reads its "$".',
    )
  }
  const subject: Subject =
    flags.login === undefined ? { record: given?.trim() ?? '' } : await findSubject(flags, flags.login)
  const salt = flags.salt ?? subject.salt
  const owner = flags.login === undefined ? '' : ` of ${escapeForTerminal(flags.login)}`
  const [password = '', pepper] = await readPasswords([
    `Password${owner}: `,
    ...(flags.pepper ? ['Pepper: '] : []),
  ])

  const warnIfLong = (id: string | undefined): void => {
    if (/^bcrypt(-pepper)?$/.test(id ?? '') && Buffer.byteLength(password) >= 72)
      print([LONG_PASSWORD], process.stderr)
  }
  // A search could never confirm a scheme that holds a secret, or one that the user wrote.
  const listed = await subject.listedSchemeFor?.(password)
  if (listed) {
    const confirmation = `The password matches under ${listed}, as your migrator has it. There is nothing to change.`
    if (flags.json) printJson({ matches: [{ id: listed, code: null }] })
    else print([confirmation, 'Next: see what is left:', ...commandOn(flags, 'audit')])
    warnIfLong(listed)
    return 0
  }

  return interruptibly(async (signal) => {
    try {
      const matches = await searchWithProgress(subject.record, password, { salt, pepper, signal })
      const best = matches[0] as Identification
      const saltLines = best.needsSaltColumn ? saltAdvice(subject, flags) : []
      if (flags.json) printJson({ matches: matches.map(({ scheme, code }) => ({ id: scheme.id, code })) })
      else if (canJoin(best.scheme, subject.schemes)) print(describeMatches(matches, saltLines, flags))
      else print(describeConflict(best, saltLines, flags))
      warnIfLong(best.scheme.id)
      return 0
    } catch (error) {
      if (signal.aborted) return INTERRUPTED
      if (!isNotIdentified(error)) throw error
      const saltFlag = given ? '--salt' : '--salt-column'
      const hints = [
        ...(salt === undefined
          ? [`Give a salt with ${saltFlag}. If there is none, pass --salt '' to search for longer.`]
          : []),
        ...(flags.pepper ? [] : ['Try a pepper with --pepper.']),
      ].filter(() => error.reason !== 'unknown-layout')
      if (flags.json) printJson({ matches: [], error: { code: error.code, message: error.message } })
      print([...error.message.split(/(?<=\.) (?=[A-Z])/), ...hints], process.stderr)
      return 1
    }
  })
}

/** Reads one account's row, and no other. */
function findSubject(flags: IdentifyFlags, login: string): Promise<Subject> {
  // A module's migrator has its own columns, so the salt is taken from the rest of the row.
  const source = flags.config === undefined ? flags : { ...flags, saltColumn: undefined }
  return withMigrator(source, { writes: false }, async (migrator) => {
    const { store, records, schemes } = contextOrFail(migrator)
    const { record, salt, user } = await findAccount(store, login)
    const row: Record<string, unknown> = Object(user)
    const newSaltColumn =
      salt === undefined
        ? (flags.saltColumn ?? Object.keys(row).find((name) => isSaltName(name) && row[name]))
        : undefined
    if (newSaltColumn !== undefined && !(newSaltColumn in row)) {
      throw invalidArgument(
        `--salt-column names no column of this account. It has: ${Object.keys(row).join(', ')}.`,
      )
    }
    const reading = records.read(record, salt)
    return {
      record,
      salt: (newSaltColumn === undefined ? salt : (row[newSaltColumn] as RawValue | null)) ?? undefined,
      newSaltColumn,
      schemes: schemes.filter((scheme) => !traitsOf(scheme)?.isDefault),
      async listedSchemeFor(password) {
        if (reading.kind !== 'legacy' || traitsOf(reading.legacy)?.isDefault) return undefined
        return (await records.check(record, password, { salt })).ok ? reading.scheme : undefined
      },
    }
  })
}

function saltAdvice({ newSaltColumn }: Subject, { config }: IdentifyFlags): string[] {
  if (newSaltColumn !== undefined) {
    return [
      `The scheme reads the salt from a column. Add this to the migrator's columns:`,
      codeLine(`salt: ${JSON.stringify(newSaltColumn)},`),
    ]
  }
  return config === undefined ? [`Name the salt's column in columns.salt, or pass salt to verify.`] : []
}

/** A list in which two schemes read the same records is refused, and the app would not start. */
function canJoin(scheme: LegacyScheme, listed: LegacyScheme[] = []): boolean {
  try {
    completeSchemes([scheme, ...listed])
    return true
  } catch (error) {
    if (hasCode(error, 'ERR_RIFFLE_INVALID_ARGUMENT')) return false
    throw error
  }
}

function describeConflict(
  { code, imports, environment }: Identification,
  saltLines: string[],
  flags: IdentifyFlags,
): string[] {
  return [
    `The password matches under this scheme, which needs ${imports.join(' and ')} from riffle-migrate:`,
    codeLine(code),
    ...saltLines,
    ...environment.map((name) => `Put the pepper in the variable ${name}.`),
    'Do not add it to your legacy list. A scheme in that list reads records of the same shape, so the module would not load.',
    'Next: if the listed scheme is right for other accounts, split the table: make one migrator for each scheme, with a "where" that selects its rows. If it is right for no account, replace it. Then run:',
    ...commandOn(flags, 'audit'),
  ]
}

function describeMatches(
  [best, ...others]: Identification[],
  saltLines: string[],
  flags: IdentifyFlags,
): string[] {
  const { code, imports: names, environment } = best as Identification
  const imports = [...names, 'defaultSchemes'].sort().join(', ')
  const { config } = flags
  return [
    `The password matches. Import ${config === undefined ? 'this' : `these names in ${config}, if it lacks them`}:`,
    codeLine(`import { ${imports} } from 'riffle-migrate'`),
    'and add this to the options of createMigrator or createPasswords:',
    codeLine(`legacy: [${code}, ...defaultSchemes()],`),
    'If you have a legacy list already, keep its entries, and add only the new scheme at the start.',
    ...saltLines,
    ...environment.map((name) => `Put the pepper in the variable ${name}.`),
    ...(others.length > 0 ? ['These match this account too. Run this on another account to choose:'] : []),
    ...others.map((other) => codeLine(other.code)),
    ...(config === undefined
      ? []
      : [`Next: make that change in ${config}. Then run:`, ...commandOn(flags, 'audit')]),
  ]
}
