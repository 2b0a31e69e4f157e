import { type Response, Router } from 'express'
import { checkPassword, logIn, pageAskedFor } from '../auth.js'
import { formField, sendPage } from '../pages.js'
import type { Services } from '../services.js'

export function loginRoutes({ links }: Services): Router {
  function showLogin(res: Response, data: object = {}): void {
    const wantsNewPassword = pageAskedFor(res.req) === '/password'
    sendPage(res, 'login', { canReset: links !== undefined, wantsNewPassword, ...data })
  }
  return Router()
    .get('/login', (_req, res) => showLogin(res))
    .post('/login', async (req, res) => {
      const verdict = await checkPassword(req, res, formField(req, 'email'), formField(req, 'password'))
      if (!verdict.user) return showLogin(res.status(verdict.status), { error: verdict.error })
      await logIn(req, verdict.user)
      res.redirect(303, pageAskedFor(req))
    })
    .get('/logout', (req, res) => (req.user ? sendPage(res, 'logout') : res.redirect(303, '/login')))
    .post('/logout', (req, res, next) =>
      req.session.destroy((error) => (error ? next(error) : res.redirect(303, '/login'))),
    )
}
