// Run this through scripts/mutate.sh. The mutants are made in build/, which is then bundled again. So they reach
// the tests that import single modules, and also the tests that import the package as an app does.
export default {
  mutate: [
    'packages/riffle-core/build/{login,records,throttle}/*.js',
    'packages/shared/build/record-writer.js',
  ],
  buildCommand: 'node test/mutation/bundle-core.mjs',
  testRunner: 'vitest',
  vitest: { configFile: 'test/mutation/vitest.config.mjs', related: false },
  inPlace: true,
  disableTypeChecks: false,
  ignorePatterns: ['/*', '!/packages/riffle-core/{build,test}', '!/packages/shared/build'],
  // Most strings are messages, and the tests check an error's code instead of its wording.
  mutator: { excludedMutations: ['StringLiteral'] },
  // A constant that is computed while its module loads would need a run of all tests for each mutant.
  ignoreStatic: true,
  // The tests spend much of their time waiting, so more runners than cores are faster.
  concurrency: 3,
  timeoutMS: 12_000,
  incremental: true,
  incrementalFile: 'test/mutation/reports/incremental.json',
  reporters: ['progress-append-only', 'json', 'html'],
  jsonReporter: { fileName: 'test/mutation/reports/mutation.json' },
  htmlReporter: { fileName: 'test/mutation/reports/mutation.html' },
}
