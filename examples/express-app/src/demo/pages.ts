import { fileURLToPath } from 'node:url'
import { Eta } from 'eta'
import type { Response } from 'express'

/** The compiler copies only code to dist, so the templates and styles are read from src. */
export function demoPath(path: string): string {
  return fileURLToPath(new URL(`../../src/demo/${path}`, import.meta.url))
}

const eta = new Eta({ views: demoPath('views'), cache: true })

export function sendDemoPage(res: Response, view: string, data: object): void {
  // The app's own pages never call fetch, so its policy does not allow that.
  res.set('Content-Security-Policy', `${res.get('Content-Security-Policy')};connect-src 'self'`)
  res.set('Cache-Control', 'no-store')
  res.send(eta.render(view, { view, user: res.req.user, ...res.locals, ...data }))
}
