import { Router } from 'express'
import { findUser, setPassword, type User } from '../accounts.js'
import { askToLogIn, checkPassword, findRepeatedChange, logIn, requireUser } from '../auth.js'
import { formField, sendPage } from '../pages.js'
import { problemWithPassword } from '../password-rules.js'
import type { Services } from '../services.js'

const WRONG = 'That is not your current password.'

export function passwordRoutes({ db, hasher, links }: Services): Router {
  return Router()
    .get('/password', requireUser, (_req, res) => sendPage(res, 'password'))
    .post('/password', async (req, res) => {
      const { user } = req
      const newPassword = formField(req, 'newPassword')
      let changed: User | undefined
      if (user) {
        const problem = problemWithPassword(newPassword, user.email)
        if (problem) return sendPage(res, 'password', { error: problem }, 400)
        const verdict = await checkPassword(req, res, user.email, formField(req, 'password'))
        if (verdict.user) {
          changed = await setPassword(db, user, await hasher.hash(newPassword))
          if (changed) links?.reportPasswordChange(changed)
        } else {
          const now = await findUser(db, 'id', user.id)
          const mayBeRepeat = String(now?.session_version) === formField(req, 'nextVersion')
          const error = verdict.status > 401 ? verdict.error : WRONG
          if (!mayBeRepeat) return sendPage(res, 'password', { error }, verdict.status)
        }
      }
      changed ??= await findRepeatedChange(req, res, newPassword)
      if (!changed) return user ? sendPage(res, 'password', { error: WRONG }, 401) : askToLogIn(req, res)
      await logIn(req, changed)
      res.redirect(303, '/account?changed')
    })
}
