import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/windows/*.test.ts'],
    globalSetup: ['test/windows/prepare.ts'],
    testTimeout: 300_000,
  },
})
