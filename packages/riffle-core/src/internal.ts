// For Riffle's own packages, which pin this exact version. Not a public API: it changes without notice.
export { hasherOptionsFromEnvironment } from './cli/environment.js'
export { locateAddon } from './kernel/choose-kernel.js'
export { createLogin } from './login/create-authenticator.js'
export { LOGIN_OPTIONS } from './login/password-flow.js'
export { watchVerdict } from './login/watch-verdict.js'
