import { Router } from 'express'
import { requireUser } from '../auth.js'
import { sendPage } from '../pages.js'
import type { Services } from '../services.js'

export function adminRoutes({ users }: Services): Router {
  return Router().get('/admin', requireUser, async (req, res) => {
    if (!req.user?.is_admin)
      return sendPage(res, 'error', { message: 'This page is for administrators.' }, 403)
    sendPage(res, 'admin', { audit: await users.audit() })
  })
}
