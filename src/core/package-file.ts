export function isPackageFile(file: string): boolean {
  return /(^|\/)node_modules\//.test(file);
}
