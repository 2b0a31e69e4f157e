import { type Request, type Response, Router } from 'express'
import { checkPassword, logIn } from '../auth.js'
import { formField } from '../pages.js'
import type { Services } from '../services.js'
import { countRecords, findDemoAccounts, restoreOldRecords, wrapDemoAccounts } from './accounts.js'
import { drawCells } from './draw-graph.js'
import { sendDemoPage } from './pages.js'
import { type LabelledRecord, labelRecord } from './record-parts.js'
import { SAMPLE, walkThrough } from './walkthrough.js'

declare module 'express-session' {
  interface SessionData {
    /** What the visitor's last click did. The page that follows the click shows it once. */
    demoOutcome: { notice: string } | { email: string; before: LabelledRecord; after: LabelledRecord }
  }
}

/** The landing page, with the table of demo accounts and the buttons that change it. */
export function migrationRoutes({ db, strategy }: Services): Router {
  const picture = drawCells(walkThrough(SAMPLE.salt, SAMPLE.password))

  async function showTable(res: Response, data: object): Promise<void> {
    const accounts = (await findDemoAccounts(db)).map((account) => ({ ...account, ...labelRecord(account) }))
    sendDemoPage(res, 'migration', { picture, accounts, counts: await countRecords(db), ...data })
  }

  const findAccount = async (req: Request) =>
    (await findDemoAccounts(db)).find(({ email }) => email === formField(req, 'email'))

  async function logInAsDemoAccount(req: Request, res: Response): Promise<void> {
    const before = await findAccount(req)
    if (!before) return showTable(res.status(400), { error: 'That is not a demo account.' })
    // The same check as on the login page, with the same limits.
    const verdict = await checkPassword(req, res, before.email, before.password)
    if (!verdict.user) return showTable(res.status(verdict.status), { error: verdict.error })
    await logIn(req, verdict.user)
    const after = (await findAccount(req)) ?? before
    showOutcome(res, { email: before.email, before: labelRecord(before), after: labelRecord(after) })
  }

  async function wrap(res: Response): Promise<void> {
    const count = await wrapDemoAccounts(db)
    const notice = `Records wrapped: ${count}. Each old hash was hashed again with Riffle. Now log in to a wrapped account.`
    showOutcome(res, { notice })
  }

  async function startOver(req: Request, res: Response): Promise<void> {
    await restoreOldRecords(db)
    for (const { email } of await findDemoAccounts(db)) await strategy.resetThrottle(email, req)
    showOutcome(res, { notice: 'The demo accounts have old records again.' })
  }

  return Router()
    .get('/demo', (req, res) => {
      const { demoOutcome } = req.session
      delete req.session.demoOutcome
      return showTable(res, { outcome: demoOutcome })
    })
    .post('/demo', (req, res) => {
      const action = formField(req, 'action')
      if (action === 'wrap') return wrap(res)
      return action === 'start-over' ? startOver(req, res) : logInAsDemoAccount(req, res)
    })
}

function showOutcome(res: Response, outcome: NonNullable<Request['session']['demoOutcome']>): void {
  res.req.session.demoOutcome = outcome
  // A browser can follow a redirect before the session is saved, so save the session first.
  res.req.session.save((error) => (error ? res.req.next?.(error) : res.redirect(303, '/demo#try')))
}
