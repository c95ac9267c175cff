/** An entry point bundled into the text of a CommonJS module, by `scripts/embed-plugin.ts`. */
declare module '*?embedded' {
  const code: string;
  export default code;
}

/** An entry point in AssemblyScript, compiled to WebAssembly by `scripts/assemble.ts`. */
declare module '*?wasm' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

/** An entry point as the text of a script, and what its `import()`s load, by `scripts/split-plugin.ts`. */
declare module '*?split' {
  const code: string;
  export default code;
  export const parts: Record<string, () => Promise<{ default: [name: string, code: string][] }>>;
}
