import { join } from 'node:path'
import { invalidArgument, RiffleError, requireFrom } from 'riffle-shared'
import type { HasherOptions } from '../hasher/types.js'
import type { Kernel } from '../kernel/engine.js'
import { Keyring } from '../record/keyring.js'
import { parsePeppers } from './peppers.js'

/** What both commands take from outside: peppers from RIFFLE_PEPPERS, and the kernel named by --kernel. */
export function hasherOptionsFromEnvironment(
  kernelName: string | undefined,
  commandUrl: string,
): Pick<HasherOptions, 'kernel' | 'peppers'> {
  return {
    kernel: loadKernel(kernelName, commandUrl),
    peppers: parsePeppers(process.env.RIFFLE_PEPPERS ?? ''),
  }
}

/** The id under which records name each entry of RIFFLE_PEPPERS. An id is no secret: every record shows it. */
export function pepperIdsFromEnvironment(): (string | null)[] {
  return parsePeppers(process.env.RIFFLE_PEPPERS ?? '').map((key) => new Keyring([key]).currentId ?? null)
}

export function loadKernel(name: string | undefined, commandUrl: string): HasherOptions['kernel'] {
  if (name === undefined || name === 'wasm') return name
  if (name !== 'riffle-native') throw invalidArgument('--kernel takes wasm or riffle-native.')
  for (const from of [join(process.cwd(), 'index.js'), commandUrl]) {
    try {
      return (requireFrom(from)(name) as { nativeKernel: Kernel }).nativeKernel
    } catch (error) {
      if ((error as { code?: string }).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  throw new RiffleError(
    'ERR_RIFFLE_KERNEL_UNAVAILABLE',
    'The package riffle-native is not installed here. Install it, or leave out --kernel.',
  )
}
