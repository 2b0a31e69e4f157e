import { checkCredentials } from 'riffle-core'
import type { LoginRequest } from './request.js'

/** Why a request was a 400. None of these depends on an account, so a client may see them. */
export type BadRequestReason =
  | 'no-body'
  | 'missing-login'
  | 'missing-password'
  | 'invalid-login'
  | 'invalid-password'
  | 'login-too-long'
  | 'password-too-long'

export interface CredentialSource {
  loginPath: string[]
  passwordPath: string[]
  allowQuery: boolean
}

const NOT_TEXT = Symbol('not text')

/** `user[email]` is the property `email` of the property `user`. */
export function parseFieldPath(field: string): string[] {
  return field.replaceAll(']', '').split('[')
}

export function readCredentials(
  request: LoginRequest,
  { loginPath, passwordPath, allowQuery }: CredentialSource,
): { login: string; password: string } | BadRequestReason {
  const read = (path: string[]): string | typeof NOT_TEXT =>
    textAt(request.body, path) || (allowQuery ? textAt(request.query, path) : '')
  const checked = checkCredentials(read(loginPath), read(passwordPath))
  if (checked.ok) return { login: checked.login, password: checked.password }
  return checked.reason === 'missing-login' && hasUnparsedBody(request) ? 'no-body' : checked.reason
}

/** Returns an empty string if the field is absent. */
function textAt(source: unknown, path: string[]): string | typeof NOT_TEXT {
  let value = source ?? undefined
  for (const key of path) {
    if (value === undefined) return ''
    if (typeof value !== 'object' || value === null) return NOT_TEXT
    // Only a path that asks for an index may lead through an array.
    if (Array.isArray(value) && !/^\d+$/.test(key)) return NOT_TEXT
    value = Object.hasOwn(value, key) ? (value as Record<string, object>)[key] : undefined
  }
  if (value === undefined) return ''
  return typeof value === 'string' ? value : NOT_TEXT
}

/** Express 4's parsers set the body to `{}` when they skip a content type. The request is then still unread. */
function hasUnparsedBody({ body, readableEnded }: LoginRequest & { readableEnded?: boolean }): boolean {
  return body === undefined || body === null || (Object.keys(body).length === 0 && readableEnded === false)
}
