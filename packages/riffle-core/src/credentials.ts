import { checkPassword, hasCode } from 'riffle-shared'

/** None of these depends on an account, so a client may see them. */
export type CredentialsProblem =
  | 'missing-login'
  | 'missing-password'
  | 'invalid-login'
  | 'invalid-password'
  | 'login-too-long'
  | 'password-too-long'

export type CheckedCredentials =
  { ok: true; login: string; password: string } | { ok: false; reason: CredentialsProblem }

const MAX_LOGIN_LENGTH = 1024

/**
 * Checks what a client sent before it reaches a query: two non-empty, well-formed strings of a bounded length.
 *
 * @example const input = checkCredentials(req.body.email, req.body.password); if (!input.ok) res.sendStatus(400)
 */
export function checkCredentials(login: unknown, password: unknown): CheckedCredentials {
  const reason = problemOfLogin(login) ?? problemOfPassword(password)
  return reason ? { ok: false, reason } : { ok: true, login: login as string, password: password as string }
}

function problemOfLogin(login: unknown): CredentialsProblem | undefined {
  if (login === undefined || login === '') return 'missing-login'
  if (typeof login !== 'string') return 'invalid-login'
  if (login.length > MAX_LOGIN_LENGTH) return 'login-too-long'
  // PostgreSQL rejects a NUL outright, and a lone surrogate would be looked up as another character.
  return login.includes('\0') || !login.isWellFormed() ? 'invalid-login' : undefined
}

function problemOfPassword(password: unknown): CredentialsProblem | undefined {
  if (password === undefined || password === '') return 'missing-password'
  if (typeof password !== 'string') return 'invalid-password'
  try {
    checkPassword(password)
    return undefined
  } catch (error) {
    return hasCode(error, 'ERR_RIFFLE_PASSWORD_TOO_LONG') ? 'password-too-long' : 'invalid-password'
  }
}
