// The pages under /demo. Nothing outside this folder imports it, so you can delete the whole folder.
import express, { Router } from 'express'
import { isFromThisMachine } from '../loopback.js'
import type { Demo } from '../services.js'
import { findDemoAccounts, seedEmptyTable } from './accounts.js'
import { howItWorksRoutes } from './how-it-works.js'
import { migrationRoutes } from './migration.js'
import { demoPath } from './pages.js'

export const demo: Demo = {
  async prepare(db) {
    await seedEmptyTable(db)
    return (await findDemoAccounts(db)).map(({ email, password }) => `Demo login: ${email} / ${password}`)
  },

  routes: (services) =>
    Router()
      .use((req, res, next) => {
        // To anyone else, the app looks as if it had no demo.
        if (!isFromThisMachine(req)) return next('router')
        res.locals.hasDemo = true
        next()
      })
      .all('/login', async (_req, res, next) => {
        res.locals.demoAccounts = await findDemoAccounts(services.db)
        next()
      })
      .use(migrationRoutes(services), howItWorksRoutes())
      .use('/demo', express.static(demoPath('public'))),
}
