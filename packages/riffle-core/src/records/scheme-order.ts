// Which legacy scheme is asked first about a record.
import { type LegacyScheme, RawStoredValue, traitsOf } from 'riffle-shared'

const TEXTS_OF_NO_FORMAT = [
  'no format has this shape',
  '$no-format$has$this$shape',
  '{NO-FORMAT}has this shape',
]

export function isDefault(scheme: LegacyScheme): boolean {
  return traitsOf(scheme)?.isDefault ?? false
}

/**
 * The user's choices come before the defaults, wherever they stand. The exception is a fallback that is listed after
 * a default, such as "the rest is plain text": moved forward, it would take a bcrypt record for the password itself.
 */
export function inReadingOrder(schemes: readonly LegacyScheme[]): LegacyScheme[] {
  const keepsPlace = (scheme: LegacyScheme, index: number): boolean =>
    isDefault(scheme) || (schemes.slice(0, index).some(isDefault) && isFallback(scheme))
  const places = schemes.map(keepsPlace)
  return [...schemes.filter((_, index) => !places[index]), ...schemes.filter((_, index) => places[index])]
}

/** Whether a scheme of the user's own reads a record whatever its shape. */
function isFallback(scheme: LegacyScheme): boolean {
  if (traitsOf(scheme)) return false
  const salt = new RawStoredValue('0123456789abcdef')
  return TEXTS_OF_NO_FORMAT.some((text) =>
    [salt, undefined].some((column) => {
      try {
        return Boolean(scheme.parse(new RawStoredValue(text), column))
      } catch {
        // A scheme that refuses a record leaves it to the next.
        return false
      }
    }),
  )
}
