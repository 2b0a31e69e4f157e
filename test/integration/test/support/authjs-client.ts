import { createClient } from '../../../support/http.js'

/** A browser of its own, which signs in as Auth.js's page does. */
export async function authjsClient(base, headers = {}) {
  const send = createClient(base)
  const { csrfToken } = JSON.parse((await send('/csrf')).text)
  return {
    /** Resolves to `ok`, to the code of a failed sign-in, or to the name of another error. */
    async signIn(fields, { as = 'form', headers: more = {} } = {}) {
      const request = { [as]: { ...fields, csrfToken }, headers: { ...headers, ...more } }
      const { searchParams } = new URL((await send('/callback/credentials', request)).location)
      return searchParams.get('code') ?? searchParams.get('error') ?? 'ok'
    },
    user: async () => JSON.parse((await send('/session')).text)?.user,
    page: async () => (await send('/signin')).text,
  }
}
