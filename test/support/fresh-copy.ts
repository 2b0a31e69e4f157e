import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { onTestFinished, vi } from 'vitest'

const require = createRequire(import.meta.url)

/** Loads a new copy of a built package, which has given none of its once-only warnings yet, and collects them. */
export function freshCopy(name) {
  const folder = dirname(require.resolve(name))
  for (const path of Object.keys(require.cache)) if (path.startsWith(folder)) delete require.cache[path]
  const warnings = []
  const emit = vi.spyOn(process, 'emitWarning').mockImplementation((message, options) => {
    warnings.push({ code: options?.code, message })
  })
  onTestFinished(() => emit.mockRestore())
  return { ...require(name), warnings }
}
