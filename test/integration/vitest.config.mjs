import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Node loads the built packages and recipes itself, exactly as it does for a user.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//, /\/integration\/build\//] } },
    setupFiles: ['../support/setup.ts'],
    env: { DO_NOT_TRACK: '1', NEXT_TELEMETRY_DISABLED: '1', CHECKPOINT_DISABLE: '1' },
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
})
