import { join } from 'node:path'
import { RiffleError } from 'riffle-shared'
import { type NativeAddon, PURPOSE } from './engine.js'
import { createNativeEngine, loadAddon } from './native-engine.js'

/** One of the format's test vectors. It runs every part of a kernel, in well under a millisecond. */
const KNOWN_ANSWER = {
  input: {
    purpose: PURPOSE.derive,
    garlic: 4,
    depth: 2,
    length: 16,
    salt: Buffer.from('fc91baefae179bf759340f6cf6c1f981', 'hex'),
    password: Buffer.from('d46d44e5a833b3b84e0f27f9f7a910b6b6683480', 'hex'),
  },
  tag: Buffer.from('4b4e091a3e352d64e667122b4c9a6f2d', 'hex'),
}

/** The binary in riffle-native's folder, at its fastest instruction set. Throws ERR_RIFFLE_KERNEL_UNAVAILABLE. */
export function addonIn(folder: string): NativeAddon {
  const path = join(folder, 'binaries', `${process.platform}-${process.arch}.node`)
  return { path, instructionSet: explained(() => loadAddon(path).instructionSets[0]) }
}

/** A kernel that computes wrongly would refuse every right password, and write records that nothing opens. */
export function checkKnownAnswer(addon: NativeAddon): void {
  const tag = explained(() => createNativeEngine(addon).scramble(KNOWN_ANSWER.input, () => false))
  if (tag && KNOWN_ANSWER.tag.equals(tag)) return
  throw unavailable('gives a wrong answer on this machine. Install it again, at the version of riffle-core.')
}

function explained<Result>(useAddon: () => Result): Result {
  try {
    return useAddon()
  } catch (cause) {
    const { code } = cause as { code?: unknown }
    throw unavailable(
      code === 'ERR_DLOPEN_DISABLED'
        ? 'may not load. Start Node with --allow-addons, and without --no-addons.'
        : 'has no binary that loads here. Install a C compiler, make and Python, then run "npm rebuild riffle-native". A bundler must leave this package external.',
      { cause },
    )
  }
}

function unavailable(reason: string, options?: { cause: unknown }): RiffleError {
  return new RiffleError('ERR_RIFFLE_KERNEL_UNAVAILABLE', `riffle-native ${reason}`, options)
}
