import { clearLine, cursorTo } from 'node:readline'
import { hasCode, type RawValue } from 'riffle-shared'
import type { Identification } from '../identify/candidate.js'
import type { NotIdentified } from '../identify/failure.js'
import { type IdentifyOptions, identify, TIME_LIMIT_MS } from '../identify/identify.js'
import type { IdentifyProgress } from '../identify/search.js'
import { formatCount } from './format.js'

export function isNotIdentified(error: unknown): error is NotIdentified {
  return hasCode(error, 'ERR_RIFFLE_NOT_IDENTIFIED')
}

/** Runs identify, with one line that is redrawn on a terminal, and a plain line now and then anywhere else. */
export async function searchWithProgress(
  record: RawValue,
  password: string,
  options: Omit<IdentifyOptions, 'onProgress'>,
): Promise<Identification[]> {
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
    const line = `${seconds} s of at most ${TIME_LIMIT_MS / 1000}: trying ${step}`
    erase()
    // A line that wraps could not be erased.
    stderr.write(stderr.isTTY ? line.slice(0, (stderr.columns || 80) - 1) : `${line}\n`)
  }
  const onProgress = (progress: IdentifyProgress): void => {
    latest = progress
  }
  draw()
  const timer = setInterval(draw, stderr.isTTY ? 200 : 5000)
  try {
    return await identify(record, password, { ...options, onProgress })
  } finally {
    clearInterval(timer)
    erase()
  }
}
