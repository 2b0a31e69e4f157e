import { clearLine, cursorTo } from 'node:readline'
import type { Command } from 'commander'
import { escapeForTerminal, hasCode, invalidArgument, readPasswords, toJson } from 'riffle-shared'
import type { Identification } from '../identify/candidate.js'
import { type IdentifyOptions, identify, TIME_LIMIT_MS } from '../identify/identify.js'
import type { IdentifyProgress } from '../identify/search.js'
import { formatCount, print } from './format.js'
import { INTERRUPTED, interruptibly } from './interrupt.js'
import type { FoundRecord } from './open-migrator.js'

export interface IdentifyFlags {
  login?: string
  salt?: string
  pepper?: boolean
  json?: boolean
}

type FindRecord = (login: string) => Promise<FoundRecord>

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

export async function identifyCommand(
  given: string | undefined,
  flags: IdentifyFlags,
  findRecord: FindRecord,
): Promise<number> {
  if ((given === undefined) === (flags.login === undefined)) {
    throw invalidArgument(
      'Give either --login LOGIN or a record. Put a record in single quotes, or the shell reads its "$".',
    )
  }
  const found: FoundRecord =
    flags.login === undefined ? { record: given?.trim(), salt: undefined } : await findRecord(flags.login)
  const salt = (flags.salt ?? found.salt) as IdentifyOptions['salt']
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
  const listed = await found.listedSchemeFor?.(password)
  if (listed) {
    const confirmation = `The password matches under ${listed}, as your migrator has it. There is nothing to change.`
    print([flags.json ? toJson({ matches: [{ id: listed, code: null }] }) : confirmation])
    warnIfLong(listed)
    return 0
  }

  return interruptibly(async (signal) => {
    const progress = showSearch()
    try {
      const options = { salt, pepper, signal, onProgress: progress.update }
      const matches = await identify(found.record as string, password, options).finally(progress.stop)
      const summary = matches.map(({ scheme, code }) => ({ id: scheme.id, code }))
      print(flags.json ? [toJson({ matches: summary })] : describeMatches(matches, salt))
      warnIfLong(matches[0]?.scheme.id)
      return 0
    } catch (error) {
      if (signal.aborted) return INTERRUPTED
      if (!hasCode(error, 'ERR_RIFFLE_NOT_IDENTIFIED')) throw error
      const hints = [
        ...(salt === undefined ? [`Give a salt with ${given ? '--salt' : '--salt-column'}.`] : []),
        ...(flags.pepper ? [] : ['Try a pepper with --pepper.']),
      ]
      if (flags.json) print([toJson({ matches: [], error: { code: error.code, message: error.message } })])
      print([...error.message.split(/(?<=\.) (?=[A-Z])/), ...hints], process.stderr)
      return 1
    }
  })
}

function describeMatches([best, ...others]: Identification[], salt: unknown): string[] {
  const { code } = best as Identification
  const imports = ['defaultSchemes', code.slice(0, code.indexOf('('))].sort().join(', ')
  const hasSaltColumn = salt !== undefined && salt !== null && !/layout: '[^']*<salt>/.test(code)
  return [
    'The password matches. Import this:',
    `  import { ${imports} } from 'riffle-migrate'`,
    'and add this to the options of createMigrator or createPasswords:',
    `  legacy: [${code}, ...defaultSchemes()],`,
    ...(hasSaltColumn && /saltEncoding|payload/.test(code)
      ? [`Name the salt's column in columns.salt, or pass salt to verify.`]
      : []),
    ...(code.includes('LEGACY_PEPPER') ? ['Put the pepper in the variable LEGACY_PEPPER.'] : []),
    ...(others.length > 0 ? ['These match this account too. Run this on another account to choose:'] : []),
    ...others.map((other) => `  ${other.code}`),
  ]
}

/** One line that is redrawn on a terminal, and a plain line now and then anywhere else. */
function showSearch(): { update(progress: IdentifyProgress): void; stop(): void } {
  const { stderr } = process
  const startedAt = performance.now()
  let latest: IdentifyProgress | undefined
  const erase = (): void => {
    if (!stderr.isTTY) return
    cursorTo(stderr, 0)
    clearLine(stderr, 0)
  }
  const draw = (): void => {
    const seconds = Math.round((performance.now() - startedAt) / 1000)
    const step = latest
      ? `${latest.trying}, ${formatCount(latest.done)} of ${formatCount(latest.total)}`
      : 'the default schemes'
    erase()
    stderr.write(`${seconds} s of at most ${TIME_LIMIT_MS / 1000}: trying ${step}${stderr.isTTY ? '' : '\n'}`)
  }
  draw()
  const timer = setInterval(draw, stderr.isTTY ? 200 : 5000)
  return {
    update(progress) {
      latest = progress
    },
    stop() {
      clearInterval(timer)
      erase()
    },
  }
}
