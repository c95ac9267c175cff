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
