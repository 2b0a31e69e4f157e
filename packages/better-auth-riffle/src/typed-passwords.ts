import { checkCredentials, type Passwords } from 'riffle-core'
import { withDeadline } from 'riffle-shared'
import { rethrowForClient } from './api-error.js'

/** How to replace the record of one account. */
export interface Upgrade {
  id: string
  save(next: string, previous: string): Promise<unknown>
  reload(): Promise<string | null | undefined>
}

export interface TypedPasswords {
  hash(typed: string): Promise<string>
  verify(record: string | undefined, typed: string, upgrade?: Upgrade): Promise<boolean>
}

const WRAPPED_PREFIX = '$riffle-wrap$'
const SAVE_WAIT_MS = 1000

/**
 * Reads typed text as better-auth does: in NFKC, where a full-width letter is the plain letter and "²" is "2".
 * Otherwise an upgrade would lock out a user who types one password on two keyboards.
 */
export function typedPasswords(passwords: Passwords<string>): TypedPasswords {
  async function verify(record: string | undefined, typed: string, upgrade?: Upgrade): Promise<boolean> {
    const { text, folded } = spellingsOf(typed)
    if (await passwords.verify(record, folded, upgrade)) return true
    if (text === folded) return false
    // Another system may have made the record from the text as it was typed.
    return upgrade ? verifyAndFold(record, text, folded, upgrade) : passwords.verify(record, text)
  }

  /** An upgrade hashes the text that matched, which opens with that spelling only. So a second write follows. */
  async function verifyAndFold(
    record: string | undefined,
    text: string,
    folded: string,
    upgrade: Upgrade,
  ): Promise<boolean> {
    let upgraded: string | undefined
    let latest: string | null | undefined = record
    const isRight = await passwords.verify(record, text, {
      id: upgrade.id,
      save(next, previous) {
        upgraded ??= next
        return upgrade.save(next, previous)
      },
      async reload() {
        latest = await upgrade.reload()
        return latest
      },
    })
    // Another sign-in of this user may just have stored the folded spelling.
    if (!isRight) return latest !== record && passwords.verify(latest, folded)
    // A wrapped record still holds the old hash, because the old scheme ignored a part of the text.
    if (upgraded && !upgraded.startsWith(WRAPPED_PREFIX)) {
      // If this fails, the record still opens with the spelling that it always had.
      await replace(upgraded, folded, upgrade).catch(() => {})
    }
    return true
  }

  async function replace(upgraded: string, folded: string, upgrade: Upgrade): Promise<void> {
    const next = await passwords.hash(folded)
    // `save` writes only where the column holds all of `upgraded`, so a record of that length fits too.
    if (next.length <= upgraded.length)
      await withDeadline(SAVE_WAIT_MS, 'No answer.', () => upgrade.save(next, upgraded))
  }

  return {
    hash: (typed) => passwords.hash(spellingsOf(typed).folded).catch(rethrowForClient),
    verify: (record, typed, upgrade) => verify(record, typed, upgrade).catch(rethrowForClient),
  }
}

function spellingsOf(typed: string): { text: string; folded: string } {
  // better-auth's own hash also treats a lone surrogate as U+FFFD.
  const text = typed.toWellFormed()
  const folded = text.normalize('NFKC')
  // NFKC can make a password longer than the limit.
  return { text, folded: checkCredentials('anyone', folded).ok ? folded : text }
}
