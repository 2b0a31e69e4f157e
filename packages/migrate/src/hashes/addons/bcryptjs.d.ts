/**
 * The function inside bcryptjs that works on bytes. Its public API takes only strings, so it cannot hash bytes
 * that are not UTF-8. Written by the build.
 */
export declare function crypt(key: Uint8Array, salt: Uint8Array, cost: number): number[]
