import { mkdtempSync, realpathSync, rm, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

export interface Preload {
  /** For a Worker's execArgv. */
  flags: string[]
  /** Call this once the thread has started, or has failed to. */
  remove(): void
}

/**
 * Node asks for the working directory while a thread starts, so no thread can start after a deploy has removed
 * that directory. Only a preloaded file runs early enough to answer in its place. process.chdir() would work too,
 * but it would change what the app's own relative paths mean.
 */
export function preloadIfDirectoryIsGone(): Preload | undefined {
  if (!isDirectoryGone()) return undefined
  try {
    // Only our own user can write in this folder.
    const folder = mkdtempSync(join(tmpdir(), 'riffle-'))
    const file = join(folder, 'preload.cjs')
    writeFileSync(file, `process.cwd = () => '/'`)
    return {
      flags: ['--require', file],
      remove: () => rm(folder, { recursive: true, force: true }, () => {}),
    }
  } catch {
    // The thread will fail, and its error names the cure.
    return undefined
  }
}

function isDirectoryGone(): boolean {
  try {
    // process.cwd() remembers its first answer.
    realpathSync.native('.')
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT'
  }
}
