/** An entry point bundled into the text of a CommonJS module, by `scripts/embed-plugin.ts`. */
declare module '*?embedded' {
  const code: string;
  export default code;
}
