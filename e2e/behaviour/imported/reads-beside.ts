const BESIDE = new URL('./beside.txt', import.meta.url);

export async function readBeside(): Promise<string> {
  return (await fetch(BESIDE)).text();
}
