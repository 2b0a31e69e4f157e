import { existsSync, readFileSync } from 'node:fs'
import { parseEnv } from 'node:util'
import { invalidArgument, textEncodingOf } from 'riffle-shared'

/** As with Node's own flag, a variable that is already set wins. */
export function loadEnvFile(path: string): void {
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch {
    throw invalidArgument('--env-file takes the path of a file such as .env, and that one cannot be read.')
  }
  const text = new TextDecoder(textEncodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n')
  // Node 20's parser takes a line of spaces, or an indent, for part of the next name.
  for (const [name, value] of Object.entries(parseEnv(text.replace(/^[ \t]+/gm, ''))))
    process.env[name] ??= value
}

/** For an error that a missing variable could explain. */
export function envFileHint({ envFile }: { envFile?: string | undefined }): string {
  if (envFile !== undefined || !existsSync('.env')) return ''
  return ' The file .env here is read only with --env-file .env.'
}
