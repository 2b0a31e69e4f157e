import { join } from 'node:path'
import { invalidArgument, RiffleError, requireFrom, resolvePackage } from 'riffle-shared'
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
  const path = resolvePackage(name, [join(process.cwd(), 'index.js'), commandUrl])
  if (path) return (requireFrom(path)(path) as { nativeKernel: Kernel }).nativeKernel
  const message = 'The package riffle-native is not installed here. Install it, or leave out --kernel.'
  throw new RiffleError('ERR_RIFFLE_KERNEL_UNAVAILABLE', message)
}
