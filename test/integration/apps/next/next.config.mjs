// The test runs the type checker itself. No package is named as external.
export default { typescript: { ignoreBuildErrors: true }, turbopack: { root: process.env.CHECKOUT } }
