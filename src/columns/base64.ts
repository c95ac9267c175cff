/** Base64, which is how CSV and JSON files hold binary data. */

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
/** How many bytes are converted in one call, since a call takes only so many arguments. */
const PIECE_BYTES = 8192;

export function toBase64(bytes: Uint8Array): string {
  const { toBase64: native } = bytes as { toBase64?(): string };
  if (native) return native.call(bytes);
  let text = '';
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    text += String.fromCharCode(...bytes.subarray(at, at + PIECE_BYTES));
  }
  return btoa(text);
}

export function fromBase64(text: string): Uint8Array | undefined {
  if (text.length % 4 !== 0 || !BASE64.test(text)) return undefined;
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}
