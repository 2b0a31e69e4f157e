import { Router } from 'express'
import { createUser, setPassword, type User } from '../accounts.js'
import { checkPassword, findRepeatedChange, logIn } from '../auth.js'
import type { Links } from '../links.js'
import { formField, sendPage } from '../pages.js'
import { problemWithPassword } from '../password-rules.js'
import type { Services } from '../services.js'

/** Where a mailed link leads. Opening it uses nothing up, because mail scanners open links too. */
export function choosePasswordRoutes({ db, hasher, strategy }: Services, links: Links): Router {
  return Router()
    .get('/choose-password', async (req, res) => {
      const link = await links.find(req.query.token)
      return link ? sendPage(res, 'choose-password', { link }) : sendPage(res, 'link-expired', {}, 410)
    })
    .post('/choose-password', async (req, res) => {
      const link = await links.find(req.query.token)
      const password = formField(req, 'password')
      let user: User | undefined
      if (link) {
        const problem = problemWithPassword(password, link.email)
        if (problem) return sendPage(res, 'choose-password', { link, error: problem }, 400)
        const record = await hasher.hash(password)
        if (link.user) await strategy.resetThrottle(link.email, req)
        user = await (link.user ? setPassword(db, link.user, record) : createUser(db, link.email, record))
        if (user && link.user) links.reportPasswordChange(user)
        await links.deleteAll(link.email)
        // A login makes this network address known to the throttle, so that strangers cannot close the account to it.
        if (user) await checkPassword(req, res, link.email, password)
      }
      user ??= await findRepeatedChange(req, res, password)
      if (!user) return sendPage(res, 'link-expired', {}, 410)
      await logIn(req, user)
      res.redirect(303, user.session_version > 0 ? '/account?changed' : '/account')
    })
}
