import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { describeError } from 'riffle-shared'
import { ASSUMED_SCHEME_WARNING } from '../jobs/assumed-schemes.js'
import { type AuditFlags, auditCommand } from './audit-command.js'
import type { SourceFlags } from './command-line.js'
import { print, printJson } from './format.js'
import { addIdentifyOptions, type IdentifyFlags, identifyCommand } from './identify-command.js'
import { addInitOptions, type InitFlags, initCommand } from './init/init-command.js'
import { withMigrator } from './open-migrator.js'
import { rotatePepperCommand } from './rotate-command.js'
import type { JobFlags } from './run-job.js'
import { type WrapFlags, wrapCommand } from './wrap-command.js'

const ENVIRONMENT_HELP = `
Without --config, peppers come from RIFFLE_PEPPERS: hex or Base64 keys with
commas between, the current one first.
A .env file is read only with --env-file .env.
Exit 0: done. 1: the check failed, no scheme was found, or rows are left for
another run. 2: error. 130: interrupted.`

export async function main(args: string[]): Promise<number> {
  let exitCode = 0
  const program = new Command('riffle-migrate')
    .description('Audits, wraps and re-peppers a table of password records, and identifies old ones.')
    .version(createRequire(import.meta.url)('../../package.json').version)
    .addHelpText('afterAll', ENVIRONMENT_HELP)
    .configureOutput({ outputError: () => {} })
    .exitOverride()
  const define = <Flags>(name: string, run: (flags: Flags) => Promise<number>): Command =>
    withHasherFlags(withSourceFlags(program.command(name))).action(async (flags: Flags) => {
      exitCode = await run(flags)
    })

  addInitOptions(program.command('init'))
    .option('--probe <login>', 'an account whose password you know, which is asked for; repeatable', collect)
    .action(async (flags: InitFlags) => {
      exitCode = await initCommand(flags)
    })
  define('audit', (flags: AuditFlags) =>
    withMigrator(flags, { writes: false }, (migrator) => auditCommand(migrator, flags)),
  )
    .description('count the records by scheme and check the table; only reads')
    .option('--check', 'exit 1 while legacy or unreadable rows remain')
  const wrap = define('wrap', (flags: WrapFlags) =>
    withMigrator(flags, { writes: !flags.dryRun }, (migrator) => wrapCommand(migrator, flags)),
  )
  withJobFlags(wrap)
    .description('protect every legacy record now, without passwords; cannot be undone')
    .option('--probe <login>', 'first verify this account, asking for its password; repeatable', collect)
    .option('--skip-probe', 'wrap without verifying any account')
    .option('--only-probed', 'skip every scheme that no probe covers')
    .option('--garlic <g>', `the cost of the new records (default: the hasher's)`)
  const rotate = define('rotate-pepper', (flags: JobFlags) =>
    withMigrator(flags, { writes: !flags.dryRun, peppers: true }, (migrator) =>
      rotatePepperCommand(migrator, flags),
    ),
  )
  withJobFlags(rotate).description('move every record to the current pepper')
  withSourceFlags(addIdentifyOptions(program.command('identify')))
    .option('--salt-column <name>', 'the column of the salt, if it is kept apart')
    .action(async (record: string | undefined, flags: IdentifyFlags & SourceFlags) => {
      exitCode = await identifyCommand(record, flags)
    })

  muteAssumedSchemeWarning()
  try {
    await program.parseAsync(args, { from: 'user' })
    return exitCode
  } catch (cause) {
    return reportError(cause, args)
  }
}

function withSourceFlags(command: Command): Command {
  return command
    .option('--url <url>', 'a SQLite path, postgres:// or mysql:// (default: DATABASE_URL)')
    .option('--table <name>', 'the table, or schema.table (default: users)')
    .option('--id-column <name>', '(default: id)')
    .option('--login-column <name>', '(default: email)')
    .option('--hash-column <name>', '(default: password_hash)')
    .option('--config <module>', `instead of the above: a JS or TS module that exports the app's migrator`)
    .option('--env-file <path>', 'first read variables from this file, such as .env')
    .option('--json', 'print the report as JSON')
}

function withHasherFlags(command: Command): Command {
  return command
    .option(
      '--kernel <name>',
      'without --config: wasm or riffle-native (default: riffle-native where it works)',
    )
    .option('--threads <n>', 'without --config: hashing threads (default: one a core)')
}

function withJobFlags(command: Command): Command {
  return command
    .option('--dry-run', 'show the plan and write nothing')
    .option('-y, --yes', 'do not ask')
    .option('--shard <i/n>', 'do only part i of n')
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

/** The plan says the same in the command's own terms, and Node would print this across the progress bar. */
function muteAssumedSchemeWarning(): void {
  const listeners = process.listeners('warning')
  process.removeAllListeners('warning').on('warning', (warning: Error & { code?: string }) => {
    if (warning.code !== ASSUMED_SCHEME_WARNING) for (const listener of listeners) listener(warning)
  })
}

function reportError(cause: unknown, args: string[]): number {
  if (cause instanceof CommanderError && (cause.exitCode === 0 || cause.code === 'commander.help')) {
    return cause.exitCode === 0 ? 0 : 2
  }
  const { code, message } = cause instanceof CommanderError ? describeUsageError(cause) : describeError(cause)
  const error = { code, message: message.replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@') }
  if (args.includes('--json')) printJson({ error })
  print([`riffle-migrate: ${error.message} (${code})`], process.stderr)
  return 2
}

/** Commander quotes what it did not understand, which may be a URL or a password. Only flag names stay. */
function describeUsageError({ message }: CommanderError): { code: string; message: string } {
  const suggestion = /\n\((Did you mean [a-z, -]+\?)\)$/.exec(message)?.[1] ?? 'See --help.'
  const [firstLine = ''] = message.replace(/^error: /, '').split('\n')
  const safe = firstLine.replace(/'(--[a-z-]+)?.*/, '$1').replace(/^option (\S+)/, '$1 needs a value')
  return { code: 'ERR_RIFFLE_INVALID_ARGUMENT', message: `${safe.trim().replace(/\.$/, '')}. ${suggestion}` }
}
