/** worker.ts and its libraries as one script, so that no bundler can lose a file. Written by the build. */
export declare const workerSource: string
