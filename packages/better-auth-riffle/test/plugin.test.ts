import { betterAuth } from 'better-auth'
import { APIError, createAuthMiddleware } from 'better-auth/api'
import { getMigrations } from 'better-auth/db/migration'
import { phoneNumber } from 'better-auth/plugins/phone-number'
import { username } from 'better-auth/plugins/username'
import { testPlugin } from './support/plugin-tests.js'

// test/integration runs the same tests on older versions.
testPlugin({ betterAuth, getMigrations, createAuthMiddleware, APIError, phoneNumber, username })
