export { riffleCredentials } from './riffle-credentials.js'
export type { Profile, RiffleCredentialsOptions, RiffleProvider, SignIn, Verify } from './types.js'
export { CredentialsSignin } from './version-4.js'
