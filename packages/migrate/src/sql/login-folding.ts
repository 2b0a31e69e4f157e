import type { LoginDifference } from '../jobs/job-store.js'

/** For each difference, two logins that differ in nothing else. */
export const SAMPLE_LOGINS: Record<LoginDifference, [string, string]> = {
  case: ['A', 'a'],
  accents: ['é', 'e'],
  trailingSpaces: ['a ', 'a'],
}

export const LOGIN_DIFFERENCES = Object.keys(SAMPLE_LOGINS) as LoginDifference[]

/** Letters that collations treat as accented, but that Unicode does not split into a letter and a mark. */
const PLAIN_LETTERS: Record<string, string> = {
  ...{ ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', ħ: 'h', ı: 'i' },
  ...{ ẞ: 'SS', Æ: 'AE', Œ: 'OE', Ø: 'O', Ł: 'L', Đ: 'D', Ð: 'D', Ħ: 'H' },
}

/** The login with these differences taken out. */
export function foldLogin(login: string, ignored: readonly LoginDifference[]): string {
  let folded = login
  if (ignored.includes('accents')) {
    const unmarked = folded.normalize('NFKD').replace(/\p{Mn}/gu, '')
    folded = Array.from(unmarked, (letter) => PLAIN_LETTERS[letter] ?? letter).join('')
  }
  // Greek has two lower-case forms of its sigma.
  if (ignored.includes('case')) folded = folded.toLowerCase().replaceAll('ς', 'σ')
  if (!ignored.includes('trailingSpaces')) return folded
  // A loop, because the pattern / +$/ takes quadratic time on a login that is full of spaces.
  let end = folded.length
  while (folded[end - 1] === ' ') end--
  return folded.slice(0, end)
}
