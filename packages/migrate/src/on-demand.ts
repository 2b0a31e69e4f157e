// A login through createPasswords needs none of this code. In the CommonJS build it is a file of its own, which is
// loaded when one of these functions is first called. So only functions may be exported here.
export { createMigrator } from './create-migrator.js'
export { identify } from './identify/identify.js'
