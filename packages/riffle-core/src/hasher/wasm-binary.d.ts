/** The compiled WebAssembly kernel, for the calling thread. Written by the build. */
export declare const wasmBase64: string
